/* The penalised least-squares objective, as a smooth function for tomo_minimise. */
#include "tomo/regularised.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/priors/constraints.h"
#include "core/solvers/scaled_problem.h"
#include "core/solvers/stopping.h"
#include "core/solvers/strips.h"
#include "tomo/minimise.h"

/* The power method comes to the curvature from below. */
#define CURVATURE_TOLERANCE 1e-4
#define CURVATURE_MARGIN 1.02

enum {
    MOST_POWER_ITERATIONS = 30
};

/* In the scaled problem's units, and divided by 1 + weight so that any weight fits a float. */
struct objective {
    const struct scaled_problem *problem;
    double misfit_share;
    double penalty_share;
    tomo_penalty penalty;
    float delta;
    tomo_operator *penalised; /* from the image to the values t */
    float *values;
    float *residual;
    float *penalty_gradient;
};

static void huber_slopes(const void *context, size_t first, size_t count)
{
    const struct objective objective = *(const struct objective *)context;
    for (size_t index = first; index < first + count; index++) {
        float value = objective.values[index];
        objective.values[index] = clamp_float(value, -objective.delta, objective.delta);
    }
}

static void fair_slopes(const void *context, size_t first, size_t count)
{
    const struct objective objective = *(const struct objective *)context;
    for (size_t index = first; index < first + count; index++) {
        float value = objective.values[index];
        objective.values[index] = value * (objective.delta / (objective.delta + fabsf(value)));
    }
}

/* Each replaces t with ρ′(t). A penalty without one has no δ, and ρ′(t) = t. */
static strip_task *const slopes_of[] = {
    [TOMO_PENALTY_HUBER] = huber_slopes,
    [TOMO_PENALTY_FAIR] = fair_slopes,
};

/* The gradient, once the objective holds the image's residual. */
static void gather_gradient(const struct objective *objective, strip_task *slopes,
                            const float *image, float *gradient)
{
    struct vector_space space = objective->problem->image_space;
    tomo_operator_adjoint(objective->problem->projector, objective->residual, gradient);
    if (objective->penalty_share == 0) {
        return;
    }
    tomo_operator_forward(objective->penalised, image, objective->values);
    if (slopes) {
        size_t count = tomo_operator_row_count(objective->penalised);
        strips_run((struct vector_space){count, space.team}, slopes, objective);
    }
    tomo_operator_adjoint(objective->penalised, objective->values, objective->penalty_gradient);
    vector_combine(space, objective->penalty_share, objective->penalty_gradient,
                   objective->misfit_share, gradient);
}

static double evaluate(void *context, const float *image, float *gradient)
{
    const struct objective *objective = context;
    const struct scaled_problem *problem = objective->problem;
    tomo_operator_forward(problem->projector, image, objective->residual);
    double misfit = vector_combine(problem->data_space, -1, problem->data, 1, objective->residual);
    gather_gradient(objective, slopes_of[objective->penalty], image, gradient);
    return misfit * problem->data_unit;
}

static void project(void *context, float *image)
{
    const struct scaled_problem *problem = ((const struct objective *)context)->problem;
    constraints_apply(problem->constraints, problem->image_space, image);
}

/*
 * The norm of the Hessian at zero, where every ρ curves most: without a penalty, ‖X‖². The start
 * is a constant, which a scan amplifies most, plus noise for every other case.
 */
static double greatest_curvature(const struct objective *objective, float *image, float *product)
{
    const struct scaled_problem *problem = objective->problem;
    struct vector_space space = problem->image_space;
    fill_with_signs(space.length, product);
    for (size_t index = 0; index < space.length; index++) {
        product[index] += 0.75F;
    }
    double norm = vector_norm(space, product);
    double previous = 0;
    for (int iteration = 0; iteration < MOST_POWER_ITERATIONS && norm > 0; iteration++) {
        vector_scale(space, 1 / norm, product, image);
        tomo_operator_forward(problem->projector, image, objective->residual);
        gather_gradient(objective, NULL, image, product);
        norm = vector_norm(space, product);
        if (norm - previous <= CURVATURE_TOLERANCE * norm) {
            break;
        }
        previous = norm;
    }
    return norm;
}

/* A step that is only just too long would take many iterations to show it, so it is judged here. */
static tomo_status settle_step(const struct objective *objective, double given_step, double *step)
{
    const struct scaled_problem *problem = objective->problem;
    float *image = vector_new(problem->image_space);
    float *product = vector_new(problem->image_space);
    tomo_status status = TOMO_NO_MEMORY;
    if (image && product) {
        double curvature = greatest_curvature(objective, image, product);
        double automatic = curvature > 0 ? 1 / (CURVATURE_MARGIN * curvature) : 1;
        double scaled = given_step * pow(problem->matrix_unit, 2) / objective->misfit_share;
        *step = given_step == 0 ? automatic : fmax(scaled, DBL_MIN);
        status = *step * curvature < 2 ? TOMO_OK : TOMO_DIVERGED;
    }
    free(image);
    free(product);
    return status;
}

static tomo_status descend(struct objective *objective, const tomo_gd_options *options,
                           float *image, tomo_outcome *outcome)
{
    struct vector_space space = objective->problem->image_space;
    tomo_smooth_function function = {space.length, evaluate, project, objective, space.team};
    tomo_minimise_options descent = {
        .momentum = options->step == 0,
        .tolerance = options->tolerance,
        .max_iterations = options->max_iterations,
        .monitor = options->monitor,
    };
    tomo_status status = settle_step(objective, options->step, &descent.step);
    return status == TOMO_OK ? tomo_minimise(&function, &descent, image, outcome) : status;
}

static tomo_status solve(const struct scaled_problem *problem, const tomo_gd_options *options,
                         float *image, tomo_outcome *outcome)
{
    double weight = options->penalty == TOMO_PENALTY_NONE ? 0 : options->weight;
    weight = fmin(weight / pow(problem->matrix_unit, 2), DBL_MAX);
    tomo_team *team = problem->image_space.team;
    struct objective objective = {
        .problem = problem,
        .misfit_share = 1 / (1 + weight),
        .penalty_share = weight / (1 + weight),
        .penalty = options->penalty,
        .delta = (float)fmin(fmax(options->delta / problem->image_unit, FLT_MIN), FLT_MAX / 2),
        .residual = vector_new(problem->data_space),
        .penalty_gradient = vector_new(problem->image_space),
    };
    tomo_status status = options->penalty_on == TOMO_PENALTY_ON_GRADIENT
                             ? differences_new(problem->size, team, &objective.penalised)
                             : identity_new(problem->size, team, &objective.penalised);
    if (status == TOMO_OK) {
        size_t count = tomo_operator_row_count(objective.penalised);
        objective.values = vector_new((struct vector_space){count, team});
        bool allocated = objective.values && objective.residual && objective.penalty_gradient;
        status = allocated ? descend(&objective, options, image, outcome) : TOMO_NO_MEMORY;
    }
    tomo_operator_free(objective.penalised);
    free(objective.values);
    free(objective.residual);
    free(objective.penalty_gradient);
    return status;
}

static bool are_valid(const tomo_gd_options *options)
{
    if ((unsigned)options->penalty > TOMO_PENALTY_FAIR ||
        (unsigned)options->penalty_on > TOMO_PENALTY_ON_GRADIENT) {
        return false;
    }
    bool has_weight = options->weight >= 0 && isfinite(options->weight);
    bool has_delta = options->delta > 0 && isfinite(options->delta);
    return (has_weight || options->penalty == TOMO_PENALTY_NONE) &&
           (has_delta || !slopes_of[options->penalty]) && options->step >= 0 &&
           stopping_is_valid((struct stopping){options->tolerance, options->max_iterations});
}

tomo_status tomo_gd(tomo_operator *projector, const float *data, const tomo_gd_options *options,
                    float *image, tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_ZERO_SOLUTION};
    if (!are_valid(options)) {
        return TOMO_INVALID;
    }
    memset(image, 0, tomo_operator_column_count(projector) * sizeof *image);
    struct scaled_problem problem;
    tomo_status status = scaled_problem_prepare(&problem, projector, data, options->constraints);
    if (status == TOMO_OK && !problem.is_zero) {
        status = solve(&problem, options, image, outcome);
    }
    return scaled_problem_conclude(&problem, status, image, outcome);
}

size_t tomo_gd_bytes(size_t row_count, size_t column_count)
{
    /* The minimiser has eight images and the penalty three. The choice of a weight has most data.
     */
    return (4 * row_count + 11 * column_count) * sizeof(float);
}
