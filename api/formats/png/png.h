/* Values as a PNG. */
#ifndef API_FORMATS_PNG_PNG_H
#define API_FORMATS_PNG_PNG_H

#include <stdio.h>

#include "api/base/problem.h"

enum colormap {
    COLORMAP_GRAY,
    COLORMAP_BONE,
};

/* `min` and below are black; `max` and above are white. Where the two are equal, above is white. */
struct window {
    double min;
    double max;
};

struct picture {
    const float *values; /* row by row, from the top */
    size_t width;
    size_t height;
    struct window window;
    int depth; /* 8 or 16 bits */
    enum colormap colormap;
};

/* From the least value to the greatest. */
struct window window_of_all(const float *values, size_t count);

/* The window is recorded in the text chunks "min" and "max", so that values can be recovered. */
bool picture_write_png(FILE *out, const struct picture *picture, struct problem *problem);

#endif
