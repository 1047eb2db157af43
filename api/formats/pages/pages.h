/* Gray images of one size and sample type, written one after another to an .npy file. */
#ifndef API_FORMATS_PAGES_PAGES_H
#define API_FORMATS_PAGES_PAGES_H

#include "api/formats/array/array.h"
#include "api/formats/upload/upload.h"

enum {
    PAGE_NAME_SIZE = 320,
    PAGE_NOT_GRAY = -1,
};

struct page {
    size_t row_count;
    size_t column_count;
    struct sample_type type;
};

/* How a reader holds pixels: their channels side by side, in the machine's byte order. */
struct pixel_layout {
    size_t sample_bytes;
    size_t channel_count;
    size_t colour_count;    /* the first channels, which must be equal; the rest is opacity */
    const int32_t *palette; /* NULL, or a level or PAGE_NOT_GRAY for all that a sample can be */
};

struct page_stack {
    const struct decoding *decoding;
    const char *input;
    const char *member; /* the file in an archive that is being read, or NULL */
    size_t files_to_come;
    FILE *out;
    struct page page;
    char first_name[PAGE_NAME_SIZE];
    size_t page_count;
};

/* Adds all pages of an image. The source is fresh from source_from_path. */
typedef bool page_reader(struct source *source, struct page_stack *stack, struct problem *problem);

/* The whole of a decoder for a file that `read` understands. */
bool page_stack_decode(const struct decoding *decoding, page_reader *read, struct problem *problem);

/* Begins `input`.npy. page_stack_close follows, on failure too. */
bool page_stack_open(struct page_stack *stack, const struct decoding *decoding, const char *input,
                     struct problem *problem);

/* Returns `ok`, unless the file cannot be finished. A single page has two axes. */
bool page_stack_close(struct page_stack *stack, bool ok, struct problem *problem);

/*
 * Announces `count` pages, of which the first is page `number` of its file, counted from 1. Refuses
 * them if they are unlike the others or too much. A file's pages are announced before any is read.
 */
bool page_stack_declare(struct page_stack *stack, const struct page *page, size_t number,
                        size_t count, struct problem *problem);

/* Adds whole rows, and overwrites `pixels`. */
bool page_stack_write(struct page_stack *stack, const struct pixel_layout *layout,
                      unsigned char *pixels, size_t row_count, struct problem *problem);

/* Announces and adds `count` pages that lie in the source as they are, from `offset` on. */
bool page_stack_copy(struct page_stack *stack, const struct page *page, size_t number, size_t count,
                     struct source *source, uint64_t offset, struct problem *problem);

/* Of the image that is being read. It is ignored for flats and darks. */
void page_stack_carry_bin_size(const struct page_stack *stack, double millimetres);

/* The rest of a sentence about the file that is being read. Returns false. */
bool page_stack_refuse(const struct page_stack *stack, struct problem *problem, const char *format,
                       ...) __attribute__((format(printf, 3, 4)));
bool page_stack_refuse_corrupt(const struct page_stack *stack, const char *cause,
                               struct problem *problem);
bool page_stack_refuse_colour(const struct page_stack *stack, struct problem *problem);

#endif
