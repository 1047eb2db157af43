/* Least squares with smooth priors, as a function for tomo_minimise, which is FISTA. */
#include <math.h>
#include <stdlib.h>

#include "core/operators/differences.h"
#include "core/solvers/problem.h"
#include "tomo/minimise.h"

/* The power method comes to the curvature from below. */
#define CURVATURE_TOLERANCE 1e-4
#define CURVATURE_MARGIN 1.02

enum {
    MOST_POWER_ITERATIONS = 30
};

/* In the scaled problem's units, and divided by 1 + the weights so that each fits a float. */
struct objective {
    const struct scaled_problem *problem;
    double divisor;
    tomo_operator *maps[MOST_PRIORS]; /* from the image to each prior's values t */
    float *values;
    float *residual;
    float *prior_gradient;
};

struct differentiation {
    const struct prior *prior;
    float *values;
};

static double differentiate_segment(const void *context, size_t first, size_t count)
{
    const struct differentiation *work = context;
    prior_methods(work->prior)
        ->differentiate((float)work->prior->delta, count, work->values + first);
    return 0;
}

/* The gradient, once the objective holds the image's residual. `as_quadratic` takes ρ for t²/2. */
static void gather_gradient(const struct objective *objective, bool as_quadratic,
                            const float *image, float *gradient)
{
    const struct scaled_problem *problem = objective->problem;
    tomo_operator_adjoint(problem->projector, objective->residual, gradient);
    for (size_t index = 0; index < problem->prior_count; index++) {
        tomo_operator *map = objective->maps[index];
        struct differentiation work = {&problem->priors[index], objective->values};
        tomo_operator_forward(map, image, work.values);
        if (!as_quadratic) {
            vector_pass(operator_data_space(map), differentiate_segment, &work);
        }
        tomo_operator_adjoint(map, work.values, objective->prior_gradient);
        vector_combine(problem->image_space, work.prior->weight / objective->divisor,
                       objective->prior_gradient, index == 0 ? 1 / objective->divisor : 1,
                       gradient);
    }
}

static double evaluate(void *context, const float *image, float *gradient)
{
    const struct objective *objective = context;
    const struct scaled_problem *problem = objective->problem;
    tomo_operator_forward(problem->projector, image, objective->residual);
    double misfit = vector_combine(problem->data_space, -1, problem->data, 1, objective->residual);
    gather_gradient(objective, false, image, gradient);
    return misfit * problem->data_unit;
}

static void project(void *context, float *image)
{
    const struct scaled_problem *problem = ((const struct objective *)context)->problem;
    constraints_apply(problem->constraints, problem->image_space, image);
}

/*
 * The norm of the Hessian at zero, where every ρ curves most: without a prior, ‖X‖². The start
 * is a constant, which a scan amplifies most, plus noise for every other case.
 */
static double greatest_curvature(const struct objective *objective, float *image, float *product)
{
    const struct scaled_problem *problem = objective->problem;
    struct vector_space space = problem->image_space;
    vector_fill_signs(space, 1, product);
    for (size_t index = 0; index < space.length; index++) {
        product[index] += 0.75F;
    }
    double norm = vector_norm(space, product);
    double previous = 0;
    for (int iteration = 0; iteration < MOST_POWER_ITERATIONS && norm > 0; iteration++) {
        vector_scale(space, 1 / norm, product, image);
        tomo_operator_forward(problem->projector, image, objective->residual);
        gather_gradient(objective, true, image, product);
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
        double scaled = given_step * pow(problem->matrix_unit, 2) * objective->divisor;
        *step = given_step == 0 ? automatic : fmax(scaled, DBL_MIN);
        status = *step * curvature < 2 ? TOMO_OK : TOMO_DIVERGED;
    }
    free(image);
    free(product);
    return status;
}

static tomo_status descend(struct objective *objective, const struct iteration_options *options,
                           double step, float *image, tomo_outcome *outcome)
{
    struct vector_space space = objective->problem->image_space;
    tomo_smooth_function function = {space.length, evaluate, project, objective, space.team};
    tomo_minimise_options descent = {
        .momentum = step == 0,
        .tolerance = options->tolerance,
        .max_iterations = options->max_iterations,
        .monitor = options->monitor,
    };
    tomo_status status = settle_step(objective, step, &descent.step);
    return status == TOMO_OK ? tomo_minimise(&function, &descent, image, outcome) : status;
}

static tomo_status solve(struct scaled_problem *problem, const struct iteration_options *options,
                         double step, float *image, tomo_outcome *outcome)
{
    struct vector_space space = problem->image_space;
    struct arena *arena = &problem->given.arena;
    struct objective objective = {
        .problem = problem,
        .divisor = 1,
        .values = arena_take(arena, space.length,
                             (size_t)gradient_axis_count(&problem->grid) * sizeof(float)),
        .residual = vector_take(arena, problem->data_space),
        .prior_gradient = vector_take(arena, space),
    };
    tomo_status status = arena->status;
    for (size_t index = 0; status == TOMO_OK && index < problem->prior_count; index++) {
        const struct prior *prior = &problem->priors[index];
        objective.divisor += prior->weight;
        status = prior_methods(prior)->differentiate
                     ? prior_operator_new(prior, &problem->grid, space.team, &objective.maps[index])
                     : TOMO_UNSUPPORTED;
    }
    if (status == TOMO_OK) {
        status = descend(&objective, options, step, image, outcome);
    }
    for (size_t index = 0; index < problem->prior_count; index++) {
        tomo_operator_free(objective.maps[index]);
    }
    return status;
}

tomo_status gd_solve(const struct inverse_problem *problem, const struct iteration_options *options,
                     double step, float *image, tomo_outcome *outcome)
{
    struct scaled_problem scaled;
    tomo_status status = scaled_problem_start(&scaled, problem, options, image, outcome);
    if (status == TOMO_OK && !(step >= 0)) {
        status = TOMO_INVALID;
    }
    if (status == TOMO_OK && !scaled.is_zero) {
        status = solve(&scaled, options, step, image, outcome);
    }
    return scaled_problem_finish(&scaled, status, image, outcome);
}

size_t gd_bytes(size_t row_count, const struct grid *grid)
{
    /* The minimiser has eight images, and a prior one more than ∇. Choosing takes the most data. */
    size_t image_count = 9 + (size_t)gradient_axis_count(grid);
    return (4 * row_count + image_count * grid_count(grid)) * sizeof(float);
}
