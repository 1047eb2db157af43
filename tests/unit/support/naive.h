/* X as tomo/geometry.h defines it, in double and with no short cut, to judge the library by. */
#ifndef TESTS_SUPPORT_NAIVE_H
#define TESTS_SUPPORT_NAIVE_H

#include <stddef.h>

#include "core/geometry/scan.h"
#include "tomo/operator.h"

/* X[measurement][pixel]. */
double naive_weight(const tomo_geometry *released, size_t measurement, size_t pixel);

/* X·image and Xᵀ·data. The caller frees them. */
double *naive_forward_new(const tomo_geometry *geometry, const float *image);
double *naive_adjoint_new(const tomo_geometry *geometry, const float *data);

/* The same for any of core's beams. */
double *naive_project_new(const struct geometry *geometry, const float *image);
double *naive_backproject_new(const struct geometry *geometry, const float *data);

/* What fan_backproject gives. The caller frees it. */
double *naive_fan_backprojection_new(const struct geometry *geometry, const float *data);

/* ‖found − expected‖ / ‖expected‖, or ‖found‖ where all of `expected` is zero. */
double relative_error(const float *found, const double *expected, size_t count);

/*
 * Fails the test unless ⟨X·image, data⟩ = ⟨image, Xᵀ·data⟩ for seeded random vectors, to within
 * `tolerance` times ‖X·image‖·‖data‖ + ‖image‖·‖Xᵀ·data‖. Both products must write every element.
 */
void assert_adjoint_identity(tomo_operator *projector, int seed, double tolerance);

#endif
