/*
 * A problem restated in units where X's norm and the image's pixels are both near 1. Then no float
 * leaves its range, and the solvers' constants hold, whatever the units of X and of the data.
 */
#ifndef CORE_SOLVERS_SCALED_PROBLEM_H
#define CORE_SOLVERS_SCALED_PROBLEM_H

#include "core/runtime/vector.h"
#include "tomo/regularised.h"

struct scaled_problem {
    /* As it was given. */
    struct {
        tomo_operator *projector;
        const float *data;
        tomo_constraints constraints;
    } given;

    size_t size; /* the image is size × size */
    struct vector_space image_space;
    struct vector_space data_space;

    /* A given quantity is the scaled one times its unit. */
    double matrix_unit;
    double data_unit;
    double image_unit;

    tomo_operator *projector;
    float *data;
    tomo_constraints constraints;
    bool is_zero; /* the data are all zero, and the constraints allow a zero image */

    /* Of the scaled XᵀX, measured on one image of each kind. */
    double flat_gain;   /* on a constant image */
    double detail_gain; /* on noise, without the part that X cannot see */
    double mean_gain;   /* on noise: the mean square norm of a column */
};

/*
 * Costs three products. The problem must stay where it is, and is released after a failure too.
 * TOMO_INVALID if the image is not square, a datum is not finite or the constraints are invalid.
 */
tomo_status scaled_problem_prepare(struct scaled_problem *problem, tomo_operator *projector,
                                   const float *data, const tomo_constraints *constraints);
void scaled_problem_release(struct scaled_problem *problem);

/*
 * Releases the problem, and gives the solver's last word. If `status` is TOMO_OK, it first returns
 * the image to the given units, within the constraints, and measures its residual.
 */
tomo_status scaled_problem_conclude(struct scaled_problem *problem, tomo_status status,
                                    float *image, tomo_outcome *outcome);

/* Values of ±1 in no order, the same on every call. */
void fill_with_signs(size_t count, float *values);

#endif
