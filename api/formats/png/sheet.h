/* Several square images side by side, each over a caption. */
#ifndef API_FORMATS_PNG_SHEET_H
#define API_FORMATS_PNG_SHEET_H

#include <stddef.h>

#include "api/base/problem.h"

struct sheet {
    float *values; /* for free() */
    size_t width;
    size_t height;
    size_t column_count;
    size_t image_size;
    size_t side; /* of an image on the sheet, which enlarges small ones and shrinks large ones */
};

/* A blank sheet. Its ground is −∞ and its captions are +∞: black and white in any window. */
bool sheet_begin(struct sheet *sheet, size_t image_count, size_t image_size,
                 struct problem *problem);

/* The caption is up to two lines of ASCII. What does not fit is cut off. */
void sheet_place(const struct sheet *sheet, size_t index, const float *image, const char *caption);

#endif
