/* An array of doubles in memory, which grows as text or JSON is read. */
#ifndef API_FORMATS_ARRAY_NUMBERS_H
#define API_FORMATS_ARRAY_NUMBERS_H

#include "api/formats/array/array.h"

/* Starts as all zeros. */
struct numbers {
    double *values; /* in C order; for free(), after a failure too */
    size_t count;
    size_t capacity;
    struct shape shape; /* set by the reader */
};

bool numbers_append(struct numbers *numbers, double value, struct problem *problem);

#endif
