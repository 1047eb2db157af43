/* tomo_looks_like_counts, for a caller whose sinogram is constant. */
#ifndef CORE_DIAGNOSE_RECOGNISE_H
#define CORE_DIAGNOSE_RECOGNISE_H

#include <stdbool.h>
#include <stddef.h>

struct views {
    const float *values;
    size_t view_count;
    size_t bin_count;
};

bool looks_like_counts(struct views sinogram);

#endif
