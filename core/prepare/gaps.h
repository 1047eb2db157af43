/* A gap is a run of values that are not numbers. */
#ifndef CORE_PREPARE_GAPS_H
#define CORE_PREPARE_GAPS_H

#include <stddef.h>

/*
 * Bridges each gap by a straight line; one at an end takes the nearest value. With no value at
 * all, the result is zeros. The values lie `stride` floats apart.
 */
void fill_gaps(float *values, size_t count, size_t stride);

#endif
