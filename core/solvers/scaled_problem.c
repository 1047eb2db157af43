#include "core/solvers/scaled_problem.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/priors/constraints.h"
#include "core/runtime/loops.h"

void fill_with_signs(size_t count, float *values)
{
    uint64_t state = 1; /* the top bit of Knuth's linear congruential generator */
    for (size_t index = 0; index < count; index++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        values[index] = 1 - 2 * (float)(int)(state >> 63);
    }
}

static void scaled_forward(void *state, const float *image, float *data)
{
    const struct scaled_problem *problem = state;
    tomo_operator_forward(problem->given.projector, image, data);
    vector_scale(problem->data_space, 1 / problem->matrix_unit, data, data);
}

static void scaled_adjoint(void *state, const float *data, float *image)
{
    const struct scaled_problem *problem = state;
    tomo_operator_adjoint(problem->given.projector, data, image);
    vector_scale(problem->image_space, 1 / problem->matrix_unit, image, image);
}

/* ‖X·image‖ / ‖image‖ for an image of ±1. The product is left in the problem's data. */
static double amplification(struct scaled_problem *problem, const float *image)
{
    tomo_operator_forward(problem->given.projector, image, problem->data);
    return vector_norm(problem->data_space, problem->data) / (double)problem->size;
}

static tomo_status measure_matrix(struct scaled_problem *problem, float *image)
{
    for (size_t index = 0; index < problem->image_space.length; index++) {
        image[index] = 1;
    }
    double flat = amplification(problem, image);

    fill_with_signs(problem->image_space.length, image);
    double mean = amplification(problem, image);
    double detail = 0;
    if (mean > 0) {
        vector_scale(problem->data_space, 1 / mean, problem->data, problem->data);
        tomo_operator_adjoint(problem->given.projector, problem->data, image);
        detail = vector_norm(problem->image_space, image) / (double)problem->size;
    }

    double unit = flat + detail > 0 ? fmax(flat, detail) : 1;
    problem->matrix_unit = unit;
    problem->flat_gain = pow(flat / unit, 2);
    problem->detail_gain = pow(detail / unit, 2);
    problem->mean_gain = pow(mean / unit, 2);
    return isfinite(flat + mean + detail) ? TOMO_OK : TOMO_DIVERGED;
}

/* Bounds that exclude zero can ask for a larger image than the data do. */
static void scale_data(struct scaled_problem *problem, double data_norm)
{
    tomo_constraints constraints = problem->given.constraints;
    double least_pixel = fmax(0, fmax(constraints.min, -constraints.max));
    double unit = fmax(data_norm / (double)problem->size / problem->matrix_unit, least_pixel);
    problem->is_zero = unit == 0;
    problem->image_unit = problem->is_zero ? 1 : unit;
    problem->data_unit = problem->image_unit * problem->matrix_unit;
    problem->constraints = constraints_scaled(constraints, 1 / problem->image_unit);
    vector_scale(problem->data_space, 1 / problem->data_unit, problem->given.data, problem->data);
}

static tomo_status make_scaled_operator(struct scaled_problem *problem)
{
    static const tomo_operator_methods methods = {.forward = scaled_forward,
                                                  .adjoint = scaled_adjoint};
    tomo_operator_definition definition = {
        .methods = &methods,
        .state = problem,
        .row_count = problem->data_space.length,
        .column_count = problem->image_space.length,
        .team = problem->image_space.team,
    };
    return tomo_operator_new(&definition, &problem->projector);
}

tomo_status scaled_problem_prepare(struct scaled_problem *problem, tomo_operator *projector,
                                   const float *data, const tomo_constraints *constraints)
{
    tomo_team *team = tomo_operator_team(projector);
    size_t pixel_count = tomo_operator_column_count(projector);
    *problem = (struct scaled_problem){
        .given = {projector, data, constraints_or_none(constraints)},
        .size = (size_t)llround(sqrt((double)pixel_count)),
        .image_space = {pixel_count, team},
        .data_space = {tomo_operator_row_count(projector), team},
    };
    double data_norm = vector_norm(problem->data_space, data);
    if (problem->size * problem->size != pixel_count || !isfinite(data_norm) ||
        !constraints_are_valid(problem->given.constraints)) {
        return TOMO_INVALID;
    }
    problem->data = vector_new(problem->data_space);
    float *probe = vector_new(problem->image_space);
    tomo_status status = problem->data && probe ? measure_matrix(problem, probe) : TOMO_NO_MEMORY;
    free(probe);
    if (status == TOMO_OK) {
        scale_data(problem, data_norm);
        status = make_scaled_operator(problem);
    }
    return status == TOMO_OK ? team_status(team) : status;
}

void scaled_problem_release(struct scaled_problem *problem)
{
    tomo_operator_free(problem->projector);
    free(problem->data);
}

tomo_status scaled_problem_conclude(struct scaled_problem *problem, tomo_status status,
                                    float *image, tomo_outcome *outcome)
{
    if (status == TOMO_OK) {
        vector_scale(problem->image_space, problem->image_unit, image, image);
        constraints_apply(problem->given.constraints, problem->image_space, image);
        status =
            tomo_measure_residual(problem->given.projector, problem->given.data, image, outcome);
    }
    scaled_problem_release(problem);
    return tomo_team_is_cancelled(problem->image_space.team) ? TOMO_CANCELLED : status;
}
