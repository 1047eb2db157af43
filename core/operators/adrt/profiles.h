/* Each view of a sinogram as a cubic B-spline through its bins. */
#ifndef CORE_OPERATORS_ADRT_PROFILES_H
#define CORE_OPERATORS_ADRT_PROFILES_H

#include <stdbool.h>

#include "core/geometry/scan.h"
#include "tomo/team.h"

struct profiles;

/* Released with free(). NULL without memory. */
struct profiles *profiles_new(const struct geometry *geometry, const float *sinogram,
                              tomo_team *team);

/* Whether the detector reaches this position, which is counted in bins from the rotation axis. */
bool profiles_reach(const struct profiles *profiles, double position);

/* Zero where the detector does not reach. */
double profiles_value(const struct profiles *profiles, size_t view, double position);

#endif
