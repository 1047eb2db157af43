/* PNG images, through libpng. They are read with their samples as they are stored. */
#ifndef API_FORMATS_PNG_PNG_H
#define API_FORMATS_PNG_PNG_H

#include <stddef.h>
#include <stdio.h>

#include "api/base/problem.h"
#include "api/formats/pages/pages.h"

bool png_recognise(const unsigned char *start, size_t length);
page_reader png_add_pages;
decoder png_decode;

enum colormap {
    COLORMAP_GRAY,
    COLORMAP_BONE,
};

struct picture {
    const float *values; /* row by row, from the top */
    size_t width;
    size_t height;
    struct window window;
    int depth; /* 8 or 16 bits */
    enum colormap colormap;
};

/* The window is recorded in the text chunks "min" and "max", so that values can be recovered. */
bool picture_write_png(FILE *out, const struct picture *picture, struct problem *problem);

/* The values at another size, for free(). NULL without memory. */
float *picture_resample(const float *values, size_t width, size_t height, size_t new_width,
                        size_t new_height);

/* A contact sheet: several square images side by side, each over a caption. */
struct sheet {
    float *values; /* for free() */
    size_t width;
    size_t height;
    size_t column_count;
    size_t image_size;
    size_t side; /* of an image on the sheet, which enlarges small ones and shrinks large ones */
};

/* The sizes that sheet_begin would give, without the values. */
struct sheet sheet_layout(size_t image_count, size_t image_size);

/* A blank sheet. Its ground is −∞ and its captions are +∞: black and white in any window. */
bool sheet_begin(struct sheet *sheet, size_t image_count, size_t image_size,
                 struct problem *problem);

/* The caption is up to two lines of ASCII. What does not fit is cut off. */
void sheet_place(const struct sheet *sheet, size_t index, const float *image, const char *caption);

#endif
