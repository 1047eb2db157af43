/* Filtered back-projection of any scan with rays. */
#ifndef CORE_ANALYTIC_FBP_H
#define CORE_ANALYTIC_FBP_H

#include "core/geometry/scan.h"
#include "tomo/fbp.h"

/* As tomo_fbp and tomo_fbp_bytes. A scan without rays counts as invalid. */
tomo_status fbp(const struct geometry *geometry, const float *sinogram,
                const tomo_fbp_options *options, float *image);
size_t fbp_bytes(const struct geometry *geometry);

#endif
