/* Numbers written as text: a list, a table, or an array in brackets. */
#ifndef API_FORMATS_TEXT_TEXT_H
#define API_FORMATS_TEXT_TEXT_H

#include "api/formats/array/numbers.h"

enum {
    TEXT_MAX_BYTES = 32 << 20
};

bool text_recognise(const unsigned char *start, size_t length);

/* Refuses a length above TEXT_MAX_BYTES, so that a caller can ask before it loads the text. */
bool text_check_length(uint64_t length, const char *field, struct problem *problem);

/*
 * Takes text in any encoding, as docs/text.md describes it. The field "angles" wants a list, and
 * any other a table. A table of one row or one column is flat; an array in brackets keeps its
 * shape.
 */
bool text_read(const char *text, size_t length, const char *field, struct numbers *numbers,
               struct problem *problem);

#endif
