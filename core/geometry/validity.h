#ifndef CORE_GEOMETRY_VALIDITY_H
#define CORE_GEOMETRY_VALIDITY_H

#include <stdbool.h>

#include "tomo/geometry.h"

/* Whether it has no fault, so that its sizes can be multiplied safely, and has finite angles. */
bool geometry_is_valid(const tomo_geometry *geometry);

/* Whether the axis is at the detector's very middle, which makes X symmetric in several ways. */
static inline bool geometry_is_centred(const tomo_geometry *geometry)
{
    return 2 * geometry->center == (double)geometry->bin_count - 1;
}

#endif
