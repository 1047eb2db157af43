/* Moves views into a family's bins, and out of them. */
#ifndef CORE_OPERATORS_FAN_BINS_H
#define CORE_OPERATORS_FAN_BINS_H

#include "core/operators/fan/strips.h"

/* Each array has all of the scan's views. */
struct fan_arrays {
    const float *source; /* to begin with, or NULL for zeros */
    bool scales_source;
    float *target;  /* for the sums times their rays' scales, or NULL */
    size_t *counts; /* for the sums as whole numbers, or NULL */
};

void fan_load_bins(const struct fan_work *work, const struct fan_arrays *arrays);
void fan_unload_bins(const struct fan_work *work, const struct fan_arrays *arrays);

#endif
