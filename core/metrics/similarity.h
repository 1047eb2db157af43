/* The SSIM of Wang, Bovik, Sheikh and Simoncelli (2004), with a uniform window. */
#ifndef CORE_METRICS_SIMILARITY_H
#define CORE_METRICS_SIMILARITY_H

#include "tomo/metrics.h"

/* Where the reference's values begin, and how far they go. The range is positive. */
struct value_scale {
    double least;
    double range;
};

static inline size_t pixel_count(const tomo_comparison *comparison)
{
    return comparison->size * comparison->size;
}

static inline bool region_has(const bool *region, size_t index)
{
    return !region || region[index];
}

/* The comparison must be valid. */
tomo_status similarity_measure(const tomo_comparison *comparison, struct value_scale scale,
                               tomo_team *team, double *similarity);

#endif
