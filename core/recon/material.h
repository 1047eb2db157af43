/*
 * Total variation for an object of one material and air, as tomo/limited.h describes it. The
 * geometry must be valid, with a scan that has rays and a grid of one slice.
 */
#ifndef CORE_RECON_MATERIAL_H
#define CORE_RECON_MATERIAL_H

#include "core/geometry/scan.h"
#include "tomo/limited.h"

/* Both give TOMO_INVALID for a value that is not finite, or an option that is out of range. */
tomo_status material_choose(const struct geometry *geometry, const float *sinogram,
                            tomo_material_options *options);
tomo_status material_tv(const struct geometry *geometry, const float *sinogram,
                        const tomo_material_options *options, float *image, tomo_outcome *outcome);

size_t material_tv_bytes(const struct geometry *geometry);

#endif
