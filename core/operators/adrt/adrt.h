/* What tomo/adrt.h offers beside the operator, within core. */
#ifndef CORE_OPERATORS_ADRT_ADRT_H
#define CORE_OPERATORS_ADRT_ADRT_H

#include "core/geometry/scan.h"
#include "tomo/adrt.h"

/* As tomo_adrt_resample. TOMO_INVALID but for valid parallel rays and a grid on the axis. */
tomo_status adrt_resample(const struct geometry *parallel, const float *sinogram, tomo_team *team,
                          float *data);

/* What that allocates for its copy of the sinogram, and for each view. */
size_t adrt_resample_bytes(const struct tomo_scan *parallel);

#endif
