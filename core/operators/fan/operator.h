/* A fan beam's entries, products and back-projection. Each takes a valid geometry. */
#ifndef CORE_OPERATORS_FAN_OPERATOR_H
#define CORE_OPERATORS_FAN_OPERATOR_H

#include "core/operators/fan/strips.h"

/* As the operator method copy_rows. */
tomo_status fan_copy_rows(const struct geometry *geometry, tomo_team *team, size_t first,
                          size_t count, tomo_sparse **rows);

/* NULL if this CPU cannot run them, for which the functions below give TOMO_UNSUPPORTED. */
const struct fan_kernels *fan_kernels_for(tomo_instructions instructions);

/* The matrix-free form, and an upper bound on its memory, while it counts its entries too. */
tomo_status fan_operator_new(const struct geometry *geometry, const struct fan_kernels *kernels,
                             tomo_team *team, tomo_operator **projector);
size_t fan_operator_bytes(const struct geometry *geometry);

/*
 * The last step of filtered back-projection.
 *
 * image[pixel] = Σ over views of (source_origin / depth)² times the view's mean under the pixel's
 * footprint, where depth is the pixel's distance from the source along the central ray, or for a
 * curved detector along its own. The footprint is the linear model's, whatever the geometry's. Its
 * weights are scaled to add up to one, and fade to nothing as it leaves the detector.
 */
tomo_status fan_backproject(const struct geometry *geometry, const struct fan_kernels *kernels,
                            tomo_team *team, const float *filtered, float *image);

#endif
