#include "core/solvers/problem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/runtime/loops.h"

static bool is_valid(const struct inverse_problem *problem)
{
    bool valid = extents_agree(problem->projector->image, grid_extents(&problem->grid)) &&
                 constraints_are_valid(constraints_or_none(problem->constraints));
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        valid = valid && isnormal(gradient_scale(&problem->grid, axis));
    }
    for (size_t index = 0; index < MOST_PRIORS; index++) {
        valid = valid && prior_is_valid(&problem->priors[index]);
    }
    return valid;
}

/* A negative weight has no root, and so leaves a datum that is not finite. */
static tomo_status apply_weights(struct least_squares *system, const float *weights)
{
    size_t count = system->data_space.length;
    float *roots = arena_take(&system->arena, count, 2 * sizeof(float));
    if (!roots) {
        return TOMO_NO_MEMORY;
    }
    for (size_t row = 0; row < count; row++) {
        roots[row] = sqrtf(weights[row]);
    }
    vector_multiply(system->data_space, roots, system->data, roots + count);
    system->data = roots + count;
    tomo_status status = operator_weight(system->projector, roots, &system->weighted);
    system->projector = system->weighted;
    return status;
}

static tomo_status prepare_misfit(struct least_squares *system,
                                  const struct inverse_problem *problem)
{
    *system = (struct least_squares){
        .projector = problem->projector,
        .data = problem->data,
        .image_space = operator_image_space(problem->projector),
        .data_space = operator_data_space(problem->projector),
    };
    if (!is_valid(problem)) {
        return TOMO_INVALID;
    }
    tomo_status status = problem->weights ? apply_weights(system, problem->weights) : TOMO_OK;
    system->data_norm = vector_norm(system->data_space, system->data);
    return isfinite(system->data_norm) ? status : TOMO_INVALID;
}

tomo_status least_squares_prepare(struct least_squares *system,
                                  const struct inverse_problem *problem)
{
    bool is_plain = constraints_allow_all(constraints_or_none(problem->constraints));
    for (size_t index = 0; index < MOST_PRIORS; index++) {
        is_plain = is_plain && problem->priors[index].kind == PRIOR_NONE;
    }
    tomo_status status = prepare_misfit(system, problem);
    return status == TOMO_OK && !is_plain ? TOMO_UNSUPPORTED : status;
}

tomo_status least_squares_release(struct least_squares *system, tomo_status status)
{
    tomo_operator_free(system->weighted);
    arena_release(&system->arena);
    return tomo_team_is_cancelled(system->data_space.team) ? TOMO_CANCELLED : status;
}

void measure_coverage(tomo_operator *projector, const float *weights, float *coverage)
{
    struct vector_space space = operator_image_space(projector);
    tomo_operator_adjoint(projector, weights, coverage);
    double sum = 0;
    for (size_t index = 0; index < space.length; index++) {
        sum += coverage[index];
    }
    double usual = pow(vector_norm(space, coverage), 2) / sum;
    for (size_t index = 0; index < space.length; index++) {
        coverage[index] = usual > 0 ? clamp_float((float)(coverage[index] / usual), 0, 1) : 1;
    }
}

/* The probes are images of ±1. Their products pass through the problem's data. */
static tomo_status measure_matrix(struct scaled_problem *scaled, double probe_norm, float *probe)
{
    tomo_operator *projector = scaled->given.projector;
    vector_fill(scaled->image_space, 1, probe);
    tomo_operator_forward(projector, probe, scaled->data);
    double constant = vector_norm(scaled->data_space, scaled->data) / probe_norm;

    vector_fill_signs(scaled->image_space, 1, probe);
    tomo_operator_forward(projector, probe, scaled->data);
    double mean = vector_norm(scaled->data_space, scaled->data) / probe_norm;
    double detail = 0;
    if (mean > 0) {
        vector_scale(scaled->data_space, 1 / mean, scaled->data, scaled->data);
        tomo_operator_adjoint(projector, scaled->data, probe);
        detail = vector_norm(scaled->image_space, probe) / probe_norm;
    }

    double unit = constant + detail > 0 ? fmax(constant, detail) : 1;
    scaled->matrix_unit = unit;
    scaled->constant_gain = pow(constant / unit, 2);
    scaled->detail_gain = pow(detail / unit, 2);
    scaled->mean_gain = pow(mean / unit, 2);
    return isfinite(constant + mean + detail) ? TOMO_OK : TOMO_DIVERGED;
}

/* Bounds that exclude zero can ask for a larger image than the data do. */
static void scale_data(struct scaled_problem *scaled, double probe_norm)
{
    tomo_constraints constraints = scaled->given_constraints;
    double least_pixel = fmax(0, fmax(constraints.min, -constraints.max));
    double unit = fmax(scaled->given.data_norm / probe_norm / scaled->matrix_unit, least_pixel);
    scaled->is_zero = unit == 0;
    scaled->image_unit = scaled->is_zero ? 1 : unit;
    scaled->data_unit = scaled->image_unit * scaled->matrix_unit;
    scaled->constraints = constraints_scaled(constraints, 1 / scaled->image_unit);
    vector_scale(scaled->data_space, 1 / scaled->data_unit, scaled->given.data, scaled->data);
}

static void scale_priors(struct scaled_problem *scaled, const struct prior *priors)
{
    for (size_t index = 0; index < MOST_PRIORS; index++) {
        struct prior prior = priors[index];
        double unit =
            prior_methods(&prior)->differentiate ? scaled->matrix_unit : scaled->data_unit;
        prior.weight = fmin(prior.weight / scaled->matrix_unit / unit, DBL_MAX / MOST_PRIORS);
        prior.delta = fmin(fmax(prior.delta / scaled->image_unit, FLT_MIN), FLT_MAX / 2);
        if (prior.kind != PRIOR_NONE && prior.weight > 0) {
            scaled->priors[scaled->prior_count++] = prior;
        }
    }
}

tomo_status scaled_problem_prepare(struct scaled_problem *scaled,
                                   const struct inverse_problem *problem)
{
    *scaled = (struct scaled_problem){
        .given_constraints = constraints_or_none(problem->constraints),
        .grid = problem->grid,
        .image_space = operator_image_space(problem->projector),
        .data_space = operator_data_space(problem->projector),
    };
    tomo_status status = prepare_misfit(&scaled->given, problem);
    if (status != TOMO_OK) {
        return status;
    }
    scaled->data = vector_take(&scaled->given.arena, scaled->data_space);
    float *probe = vector_new(scaled->image_space);
    double probe_norm = sqrt((double)scaled->image_space.length);
    status = scaled->data && probe ? measure_matrix(scaled, probe_norm, probe) : TOMO_NO_MEMORY;
    free(probe);
    if (status == TOMO_OK) {
        scale_data(scaled, probe_norm);
        scale_priors(scaled, problem->priors);
        status =
            operator_scale(scaled->given.projector, 1 / scaled->matrix_unit, &scaled->projector);
    }
    return status == TOMO_OK ? team_status(scaled->image_space.team) : status;
}

tomo_status scaled_problem_release(struct scaled_problem *scaled, tomo_status status)
{
    tomo_operator_free(scaled->projector);
    return least_squares_release(&scaled->given, status);
}

tomo_status scaled_problem_start(struct scaled_problem *scaled,
                                 const struct inverse_problem *problem,
                                 const struct iteration_options *options, float *image,
                                 tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_ZERO_SOLUTION};
    *scaled = (struct scaled_problem){0};
    bool can_stop =
        stopping_is_valid((struct stopping){options->tolerance, options->max_iterations});
    tomo_status status = can_stop ? scaled_problem_prepare(scaled, problem) : TOMO_INVALID;
    if (status == TOMO_OK && options->starts_from_image && !scaled->is_zero) {
        vector_scale(scaled->image_space, 1 / scaled->image_unit, image, image);
    } else if (status == TOMO_OK) {
        memset(image, 0, scaled->image_space.length * sizeof *image);
    }
    return status;
}

tomo_status scaled_problem_finish(struct scaled_problem *scaled, tomo_status status, float *image,
                                  tomo_outcome *outcome)
{
    if (status == TOMO_OK) {
        vector_scale(scaled->image_space, scaled->image_unit, image, image);
        constraints_apply(scaled->given_constraints, scaled->image_space, image);
        status = tomo_measure_residual(scaled->given.projector, scaled->given.data, image, outcome);
    }
    return scaled_problem_release(scaled, status);
}
