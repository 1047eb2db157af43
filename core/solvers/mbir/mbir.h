/*
 * Model-based iterative reconstruction: the most probable image, for the data's noise and the prior
 * of core/priors/sliding_dct.h. It takes a problem's constraints, and none of its priors.
 *
 * The misfit is in units of the noise, and the prior is a logarithm, so neither has a unit, and one
 * weight serves every dose, geometry and scale of values.
 */
#ifndef CORE_SOLVERS_MBIR_MBIR_H
#define CORE_SOLVERS_MBIR_MBIR_H

#include "core/solvers/problem.h"

/* The prior's δ, over the object's typical value. `make bench BENCH=mbir_fit` fits it. */
#define TEXTURE_PER_TYPICAL 0.025

struct mbir_settings {
    double sharpness; /* 0 is the fitted weight, and each 2 more halve it */
    double texture;   /* the prior's δ, in the image's unit */

    /* X interpolates between centres along 0, 2 or 3 axes. The result is each pixel's mean. */
    int interpolated_axes;
};

/* Unless it starts from the image, it starts from find_first_image's. */
tomo_status mbir_solve(const struct inverse_problem *problem, struct mbir_settings settings,
                       const struct iteration_options *options, float *image,
                       tomo_outcome *outcome);

/* About the most that it allocates, or any of the functions below. */
size_t mbir_bytes(size_t row_count, const struct grid *grid);

/* first_image.c. A blurred image, for five products. Weights only say which rays to use. */
tomo_status find_first_image(const struct inverse_problem *problem, float *image);

/*
 * The magnitude below which that share of the image's mass lies, so that air does not count. It is
 * 0 for an empty image.
 */
tomo_status find_typical_value(size_t count, const float *image, double share, double *value);

/* Each pixel gives this share to each of its neighbours along x, and then y, and with 3 axes z. */
void blur_image(const struct grid *grid, int axis_count, double share, float *image,
                float *scratch);

/* precisions.c. The problem's noise_level, or else an estimate from its data, which may be 0. */
tomo_status find_noise_level(const struct inverse_problem *problem, double *noise);

/*
 * 1 over the variance of each scaled datum about X·image: the noise, and what X cannot describe.
 * `least_error` is above 0. Successive views lie `view_stride` lines of the detector apart.
 */
tomo_status find_precisions(const struct inverse_problem *problem,
                            const struct scaled_problem *scaled, double least_error,
                            size_t view_stride, float *precisions);

#endif
