/* An inverse problem in the two forms that the solvers work on. */
#ifndef CORE_SOLVERS_PROBLEM_H
#define CORE_SOLVERS_PROBLEM_H

#include "core/priors/constraints.h"
#include "core/runtime/progress.h"
#include "core/solvers/solvers.h"

/* The misfit as ½‖X·image − data‖²: X's rows and the data carry the roots of any weights. */
struct least_squares {
    tomo_operator *projector;
    const float *data;
    double data_norm;
    struct vector_space image_space;
    struct vector_space data_space;
    tomo_operator *weighted; /* owned, and NULL without weights */
    struct arena arena;      /* for the solver's arrays too */
};

/*
 * Checks the problem, as solvers.h says, and refuses all priors and constraints. It is to be
 * released after a failure too. That returns `status`, or TOMO_CANCELLED if the team is.
 */
tomo_status least_squares_prepare(struct least_squares *system,
                                  const struct inverse_problem *problem);
tomo_status least_squares_release(struct least_squares *system, tomo_status status);

/* Xᵀ·weights over its usual value, and 1 at most: how well the rays cover each voxel. */
void measure_coverage(tomo_operator *projector, const float *weights, float *coverage);

/*
 * The problem in units where X's norm and the image's pixels are both near 1. Then no float leaves
 * its range, and the solvers' constants hold, whatever the units of X and of the data.
 */
struct scaled_problem {
    struct least_squares given;
    tomo_constraints given_constraints;

    /* A given quantity is the scaled one times its unit. */
    double matrix_unit;
    double data_unit;
    double image_unit;

    struct grid grid;
    struct vector_space image_space;
    struct vector_space data_space;
    tomo_operator *projector;
    float *data;
    struct prior priors[MOST_PRIORS]; /* those that have a weight */
    size_t prior_count;
    tomo_constraints constraints;
    bool is_zero; /* the data are all zero, and the constraints allow a zero image */

    /* Rayleigh quotients of the scaled XᵀX, each measured on one image. */
    double constant_gain; /* on a constant image */
    double detail_gain;   /* on noise, without its part in X's null space */
    double mean_gain;     /* on noise: the mean square norm of a column */
};

/* Costs three products. It is to be released after a failure too, as least squares are. */
tomo_status scaled_problem_prepare(struct scaled_problem *scaled,
                                   const struct inverse_problem *problem);
tomo_status scaled_problem_release(struct scaled_problem *scaled, tomo_status status);

/* Likewise, and it checks the options, and sets the first image and a zero problem's outcome. */
tomo_status scaled_problem_start(struct scaled_problem *scaled,
                                 const struct inverse_problem *problem,
                                 const struct iteration_options *options, float *image,
                                 tomo_outcome *outcome);

/*
 * Releases the problem. If `status` is TOMO_OK, it first returns the image to the given units,
 * within the constraints, and measures its residual.
 */
tomo_status scaled_problem_finish(struct scaled_problem *scaled, tomo_status status, float *image,
                                  tomo_outcome *outcome);

#endif
