/* Numbers written as text: a list, a table, or an array in brackets. */
#ifndef API_FORMATS_TEXT_TEXT_H
#define API_FORMATS_TEXT_TEXT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "api/base/buffer.h"
#include "api/formats/array/array.h"
#include "api/formats/upload/upload.h"

enum {
    TEXT_MAX_BYTES = 32 << 20,
    /* The memory for each byte: itself, its UTF-8, half a double, and room to grow. */
    TEXT_MEMORY_FACTOR = 8,
};

bool text_recognise(const unsigned char *start, size_t length);
decoder text_decode;

/* Whether text of this length is within the limit and the allowance. */
bool text_affords(const struct decoding *decoding, uint64_t length, struct problem *problem);

/*
 * Takes text in any encoding, as docs/inputs.md describes it. The field "angles" wants a list, and
 * any other a table, of which "shifts" may take one column. A table of one row or one column is
 * flat; an array in brackets keeps its shape.
 */
bool text_read(const char *text, size_t length, const char *field, struct numbers *numbers,
               struct problem *problem);

enum {
    NO_BREAK_SPACE = 0xa0
};

/* Characters in any encoding. It points into itself, so it must not be copied. */
struct text_stream {
    const unsigned char *at;
    const unsigned char *end;
    FILE *in; /* refills the window; NULL for text in memory */
    size_t unit_size;
    bool big_endian;
    bool after_return;
    unsigned char window[4096];
};

void text_stream_from_memory(struct text_stream *stream, const void *bytes, size_t length);

/* A failed read looks like the end: ask ferror. */
void text_stream_from_file(struct text_stream *stream, FILE *in);

/*
 * The next code point, or EOF. Every line end becomes '\n', every minus '-', and every space ' ' or
 * NO_BREAK_SPACE. Byte-order marks are dropped.
 */
int32_t text_stream_next(struct text_stream *stream);

bool text_is_control(int32_t character);

/*
 * Appends all of it as UTF-8. A no-break space becomes a blank unless it may mark thousands. False
 * without memory.
 */
bool text_to_utf8(const void *bytes, size_t length, struct buffer *decoded);

#endif
