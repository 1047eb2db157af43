/* An array's values one at a time, read ahead in the file's order. */
#ifndef API_FORMATS_MATRIX_CURSOR_H
#define API_FORMATS_MATRIX_CURSOR_H

#include "api/formats/array/array.h"

enum {
    CURSOR_VALUES = 1024
};

/* Starts as zeros but for `array`. */
struct cursor {
    const struct array *array;
    size_t first;
    size_t count;
    double values[CURSOR_VALUES];
};

bool cursor_read(struct cursor *cursor, size_t index, double *value, struct problem *problem);

#endif
