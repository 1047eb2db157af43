/* The gridding kernel, for a grid of `period` cells along each axis and an image of `size`. */
#ifndef CORE_OPERATORS_FOURIER_TAPS_H
#define CORE_OPERATORS_FOURIER_TAPS_H

#include "core/operators/fourier/kernels.h"

/* A sample at a whole position lies this many cells beyond its first tap. */
#define TAPS_LEAD (TAPS / 2.0 - 1)

void taps_tabulate(size_t size, size_t period, struct tap_step steps[STEPS]);

/* For each pixel of a line, the factor that undoes what the kernel does to it. */
void taps_compensate(size_t size, size_t period, float *factors);

#endif
