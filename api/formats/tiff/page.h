/* The page of a TIFF file at which the library stands. */
#ifndef API_FORMATS_TIFF_PAGE_H
#define API_FORMATS_TIFF_PAGE_H

#include <tiffio.h>

#include "api/formats/pages/pages.h"

struct tiff_file {
    TIFF *tiff;
    struct source *source;
    struct page_stack *stack;
    char fault[200]; /* the library's first complaint since this was emptied */
};

struct tiff_page {
    struct page page;
    struct pixel_layout layout; /* without the palette */
    size_t bits;
    bool has_palette;
    bool is_compressed;
    size_t plane_count; /* over 1 where each channel is stored apart */
    size_t block_rows;  /* of a strip or a tile */
    size_t block_columns;
};

/* Refuses a page that cannot be read, without unpacking any of it. */
bool tiff_page_describe(struct tiff_file *file, struct tiff_page *page, struct problem *problem);

/* Adds its rows to the stack, holding a strip or a row of tiles at a time. */
bool tiff_page_read(struct tiff_file *file, const struct tiff_page *page, struct problem *problem);

/* In the library's words, if it had any. */
bool tiff_refuse_corrupt(const struct tiff_file *file, struct problem *problem);

#endif
