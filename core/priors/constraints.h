/* Holding an image within its bounds and its support. */
#ifndef CORE_PRIORS_CONSTRAINTS_H
#define CORE_PRIORS_CONSTRAINTS_H

#include "core/geometry/grid.h"
#include "core/runtime/vector.h"
#include "tomo/regularised.h"

/* Marks the pixels whose centres lie in the largest circle that a slice holds. */
void support_circle(const struct grid *grid, bool *support);

/* NULL becomes constraints that allow everything. */
tomo_constraints constraints_or_none(const tomo_constraints *constraints);

/* Whether some finite image meets them. */
bool constraints_are_valid(tomo_constraints constraints);
bool constraints_allow_all(tomo_constraints constraints);

/* Those of the image times a positive factor. */
tomo_constraints constraints_scaled(tomo_constraints constraints, double factor);

/* Moves the image to the nearest that meets them. */
void constraints_apply(tomo_constraints constraints, struct vector_space space, float *image);

/* Replaces some pixels with what constraints_apply would take from them. */
void constraints_keep_excess(tomo_constraints constraints, size_t first, size_t count,
                             float *image);

#endif
