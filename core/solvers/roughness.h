/* How rough a row of values is, from the differences of neighbouring runs of them. */
#ifndef CORE_SOLVERS_ROUGHNESS_H
#define CORE_SOLVERS_ROUGHNESS_H

#include <stddef.h>

#include "tomo/status.h"

/* The differences of this order between the sums of `width` values. */
struct stencil {
    size_t order;
    size_t width;
};

/* On white noise `typical` and `rms` are both its deviation. Runs of zeros are masks, and skipped.
 */
struct roughness {
    double typical; /* from the median, which a few edges do not move */
    double rms;
    double share; /* of the places, that were not skipped */
};

/* It samples a bounded number of places. All is 0 if there are too few values for the stencil. */
tomo_status roughness_measure(size_t count, const float *values, struct stencil stencil,
                              struct roughness *roughness);

#endif
