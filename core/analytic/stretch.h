/*
 * The stretch of the detector's line on which the image's shadow falls. A filtered view does not
 * end where the detector does, and only its tails cancel the other views outside the field of view.
 */
#ifndef CORE_ANALYTIC_STRETCH_H
#define CORE_ANALYTIC_STRETCH_H

#include <stddef.h>

#include "core/geometry/scan.h"

/* Views are filtered on its bins, and back-projected from its samples. */
struct stretch {
    double first_bin; /* a whole number, and maybe off the detector */
    size_t bin_count;
    size_t sample_count;
    double sample_spacing; /* in bins: over a half, and 1 at most */
    double center;         /* the sample on which the axis falls */
};

/* The geometry's shape must be valid. */
struct stretch stretch_of(const struct geometry *geometry);

void stretch_sample(const struct stretch *stretch, const float *bins, float *samples);

#endif
