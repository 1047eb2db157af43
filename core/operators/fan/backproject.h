/* The last step of a fan beam's filtered back-projection. */
#ifndef CORE_OPERATORS_FAN_BACKPROJECT_H
#define CORE_OPERATORS_FAN_BACKPROJECT_H

#include "core/operators/fan/kernels.h"
#include "tomo/projector.h"

/*
 * image[pixel] = Σ over views of (source_origin / depth)² times the view's mean under the pixel's
 * footprint, where depth is the pixel's distance from the source along the central ray. The
 * footprint is the linear model's, whatever the geometry's. Its weights are scaled to add up to
 * one, and fade to nothing as it leaves the detector.
 */
tomo_status fan_backproject(const struct geometry *geometry, tomo_instructions instructions,
                            tomo_team *team, const float *filtered, float *image);

/* With the kernels given. The CPU must be able to run them. */
tomo_status fan_backproject_with_kernels(const struct geometry *geometry,
                                         const struct fan_kernels *kernels, tomo_team *team,
                                         const float *filtered, float *image);

#endif
