/* What tomo/adrt.h offers beside the operator, within core. */
#ifndef CORE_OPERATORS_ADRT_ADRT_H
#define CORE_OPERATORS_ADRT_ADRT_H

#include "core/geometry/scan.h"
#include "tomo/adrt.h"

/* As tomo_adrt_resample. TOMO_INVALID unless the geometry is a valid one with parallel rays. */
tomo_status adrt_resample(const struct geometry *parallel, const float *sinogram, tomo_team *team,
                          float *data);

/* What that allocates for its copy of the sinogram, and for each view. */
size_t adrt_resample_bytes(const struct tomo_scan *parallel);

/* As tomo_adrt_fmg, which the operator's memory covers. Only the grid of the geometry is read. */
struct adrt_fmg_settings {
    int max_iterations; /* 0 for 100 */
    tomo_team *team;
    tomo_monitor monitor;
};

tomo_status adrt_fmg(const struct geometry *geometry, const float *data,
                     const struct adrt_fmg_settings *settings, float *image, tomo_outcome *outcome);

#endif
