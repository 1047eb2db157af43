/*
 * The over-relaxed primal-dual method of A. Chambolle and T. Pock (2016), with a convolution M in
 * the place of the primal step: "near-circulant splitting" (E. Ryu, S. Ko and J.-H. Won, 2020).
 *
 *     update = −M⁻¹·Σ Kᵀ·dual
 *     dual ← proximal(dual + step·K·(image + 2·update)), for each term
 *
 * It converges if M lies above Σ step·KᵀK, and the closer the faster. A scan's XᵀX is nearly a
 * convolution, so fine detail comes about as quickly as coarse, for one product with X and one with
 * Xᵀ an iteration. M's part for X is a guess, raised whenever an update proves it too low: so any
 * other matrix is safe too. A concave prior is followed along its gradient.
 */
#include <math.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/solvers/term.h"

#define RELAXATION 1.8

/* The steps are balanced at ever longer intervals, so that they come to rest. */
#define INTERVAL_GROWTH 0.15
#define LARGEST_STEP_CHANGE 4.0
#define SMALLEST_STEP 1e-9
#define LARGEST_STEP 1e6

/* In the scaled units. Updates are measured against this at least, since the image may be zero. */
#define SMALLEST_IMAGE 0.01

enum {
    SHORTEST_INTERVAL = 8
};

struct solver {
    const struct scaled_problem *problem;
    struct vector_space space;
    struct terms terms;
    struct preconditioner preconditioner;
    float *image;
    float *marked_image; /* at the last balancing of the steps */
    float *gradient;
    float *update;
    double next_balancing;
};

static struct response whole_response(const struct solver *solver)
{
    struct response sum = {0};
    for (size_t index = 0; index < solver->terms.count; index++) {
        const struct term *term = &solver->terms.list[index];
        sum.identity += term->step * term->bound.identity;
        sum.laplacian += term->step * term->bound.laplacian;
        sum.scan += term->step * term->bound.scan;
    }
    return sum;
}

static double add_concave_gradients(const void *context, size_t first, size_t count)
{
    const struct solver *solver = context;
    for (size_t index = 0; index < solver->problem->prior_count; index++) {
        const struct prior *prior = &solver->problem->priors[index];
        if (prior_methods(prior)->add_gradient) {
            prior_methods(prior)->add_gradient(prior, count, solver->image + first,
                                               solver->gradient + first);
        }
    }
    return 0;
}

/* Finds the update, and gives each term its product. Returns updateᵀ·M·update. */
static double find_update(struct solver *solver)
{
    tomo_operator_adjoint(solver->terms.stack, solver->terms.list[0].dual, solver->gradient);
    vector_pass(solver->space, add_concave_gradients, solver);
    struct response response = whole_response(solver);
    struct response negated = {-response.identity, -response.laplacian, -response.scan};
    preconditioner_apply(&solver->preconditioner, negated, true, solver->gradient, solver->update);
    double length = -vector_dot(solver->space, solver->gradient, solver->update);
    tomo_operator_forward(solver->terms.stack, solver->update, solver->terms.list[0].change);
    return length;
}

/* step·‖K·update‖² */
static double curvature_along_update(const struct term *term)
{
    return term->step * vector_dot(term->space, term->change, term->change);
}

/* Finds an update, and its products, along which M lies above Σ step·KᵀK. */
static void find_safe_update(struct solver *solver)
{
    struct term *misfit = &solver->terms.list[0];
    double allowed = find_update(solver);
    double by_misfit = curvature_along_update(misfit);
    double by_others = 0;
    for (size_t index = 1; index < solver->terms.count; index++) {
        by_others += curvature_along_update(&solver->terms.list[index]);
    }
    if (by_misfit + by_others > ROUNDING_ALLOWANCE * allowed) {
        double factor = allowed / (by_misfit + by_others);
        vector_scale(solver->space, factor, solver->update, solver->update);
        vector_scale(operator_data_space(solver->terms.stack), factor, misfit->change,
                     misfit->change);
        double raise = needed_raise(by_misfit, allowed - by_others);
        misfit->bound.identity *= fmax(1, raise);
        misfit->bound.scan *= fmax(1, raise);
    }
}

/* ‖X·(image + update) − data‖, before the misfit has advanced. */
static double residual_norm(const struct term *misfit)
{
    double square = vector_dot(misfit->space, misfit->value, misfit->value) +
                    2 * vector_dot(misfit->space, misfit->value, misfit->change) +
                    vector_dot(misfit->space, misfit->change, misfit->change);
    return sqrt(fabs(square));
}

/*
 * The last update, relative to the image. The image can stand still while a dual is on its way, so
 * once it does they count too.
 */
static double measure_update(const struct solver *solver, double image_norm, double goal)
{
    double norm = fmax(image_norm, SMALLEST_IMAGE * sqrt((double)solver->space.length));
    double update = vector_norm(solver->space, solver->update) / norm;
    for (size_t index = 0; index < solver->terms.count && update <= goal; index++) {
        const struct term *term = &solver->terms.list[index];
        update = fmax(update, vector_norm(term->space, term->change) / term->step / norm);
    }
    return update;
}

/*
 * The method's error bound is least when each step is the distance that its dual has to go, over
 * the image's. The distances of the last interval stand for those, as in PDLP (D. Applegate and
 * others, 2021), and the step goes half of the way there on a logarithmic scale.
 */
static void balance_step(struct solver *solver, struct term *term, const float *image_move)
{
    preconditioner_apply(&solver->preconditioner, term->bound, false, image_move, solver->gradient);
    double image_distance = sqrt(vector_dot(solver->space, image_move, solver->gradient));
    double dual_distance = vector_add_to_scaled(term->space, term->dual, -1, term->marked_dual);
    memcpy(term->marked_dual, term->dual, term->space.length * sizeof *term->dual);
    if (image_distance > 0) {
        double factor = sqrt(term->balance * dual_distance / image_distance / term->step);
        factor = fmin(fmax(factor, 1 / LARGEST_STEP_CHANGE), LARGEST_STEP_CHANGE);
        term->step = fmin(fmax(factor * term->step, SMALLEST_STEP), LARGEST_STEP);
    }
}

static void mark_image(struct solver *solver)
{
    memcpy(solver->marked_image, solver->image, solver->space.length * sizeof *solver->image);
}

static void balance_steps(struct solver *solver)
{
    vector_add_to_scaled(solver->space, solver->image, -1, solver->marked_image);
    for (size_t index = 0; index < solver->terms.count; index++) {
        balance_step(solver, &solver->terms.list[index], solver->marked_image);
    }
    mark_image(solver);
}

/* The duals move first, as after an update of zero. */
static void start(struct solver *solver, bool starts_from_image)
{
    float *values = solver->terms.list[0].value;
    if (starts_from_image) {
        tomo_operator_forward(solver->terms.stack, solver->image, values);
    }
    vector_add_multiple(solver->problem->data_space, -1, solver->problem->data, values);
    for (size_t index = 0; index < solver->terms.count; index++) {
        struct term *term = &solver->terms.list[index];
        term->step = fmin(fmax(term->step, SMALLEST_STEP), LARGEST_STEP);
        term_advance(term, 1);
        memcpy(term->marked_dual, term->dual, term->space.length * sizeof *term->dual);
    }
    mark_image(solver);
}

static void checkpoint(struct solver *solver, int *iteration, struct progress *progress)
{
    struct vector_space duals = operator_data_space(solver->terms.stack);
    struct term *terms = solver->terms.list;
    struct state_item state[8 + 2 * MOST_TERMS] = {
        STATE_VECTOR(solver->space, solver->image),
        STATE_VECTOR(solver->space, solver->marked_image),
        STATE_VECTOR(duals, terms->value),
        STATE_VECTOR(duals, terms->dual),
        STATE_VECTOR(duals, terms->marked_dual),
        STATE_OF(solver->next_balancing),
        STATE_OF(*iteration),
    };
    struct state_item *next = &state[7];
    for (size_t index = 0; index < solver->terms.count; index++) {
        *next++ = (struct state_item)STATE_OF(terms[index].bound);
        *next++ = (struct state_item)STATE_OF(terms[index].step);
    }
    progress_checkpoint(progress, state);
}

static tomo_status iterate(struct solver *solver, const struct iteration_options *options,
                           tomo_outcome *outcome)
{
    struct progress progress = {.monitor = options->monitor, .team = solver->space.team};
    struct stopping stopping = {options->tolerance, options->max_iterations};
    double goal = stopping_goal(stopping);
    tomo_status status = TOMO_OK;
    start(solver, options->starts_from_image);
    for (int iteration = 1; status == TOMO_OK && progress.fraction < 1 && !progress.is_cut_short;
         iteration++) {
        checkpoint(solver, &iteration, &progress);
        find_safe_update(solver);
        double residual = solver->problem->data_unit * residual_norm(&solver->terms.list[0]);
        for (size_t index = 0; index < solver->terms.count; index++) {
            term_advance(&solver->terms.list[index], RELAXATION);
        }
        double norm = vector_combine(solver->space, RELAXATION, solver->update, 1, solver->image);
        double update = measure_update(solver, norm, goal);
        if (iteration >= solver->next_balancing) {
            balance_steps(solver);
            solver->next_balancing += fmax(SHORTEST_INTERVAL, INTERVAL_GROWTH * iteration);
        }
        outcome->iterations = iteration;
        outcome->stop_reason = update <= goal ? TOMO_STOP_CONVERGED : TOMO_STOP_ITERATION_LIMIT;
        double fraction = stopping_fraction(stopping, iteration, update);
        status = progress_report(&progress, (tomo_progress){iteration, fraction, residual});
    }
    outcome->stop_reason = progress_stop_reason(&progress, outcome->stop_reason);
    /* Over-relaxation helps the next iteration, but overshoots this one's best image. */
    vector_combine(solver->space, 1 - RELAXATION, solver->update, 1, solver->image);
    return status;
}

static tomo_status solve(struct scaled_problem *problem, const struct iteration_options *options,
                         float *image, tomo_outcome *outcome)
{
    struct vector_space space = problem->image_space;
    struct arena *arena = &problem->given.arena;
    struct solver solver = {
        .problem = problem,
        .space = space,
        .image = image,
        .marked_image = vector_take(arena, space),
        .gradient = vector_take(arena, space),
        .update = vector_take(arena, space),
        .next_balancing = SHORTEST_INTERVAL,
    };
    tomo_status status = terms_prepare(&solver.terms, problem, arena);
    if (status == TOMO_OK) {
        status = preconditioner_prepare(&solver.preconditioner, &problem->grid, space.team, arena);
    }
    if (status == TOMO_OK) {
        status = iterate(&solver, options, outcome);
    }
    separable_release(&solver.preconditioner.filter.passes);
    terms_release(&solver.terms);
    return status;
}

tomo_status tv_solve(const struct inverse_problem *problem, const struct iteration_options *options,
                     float *image, tomo_outcome *outcome)
{
    struct scaled_problem scaled;
    tomo_status status = scaled_problem_start(&scaled, problem, options, image, outcome);
    if (status == TOMO_OK && !scaled.is_zero) {
        status = solve(&scaled, options, image, outcome);
    }
    return scaled_problem_finish(&scaled, status, image, outcome);
}

size_t tv_bytes(size_t row_count, const struct grid *grid)
{
    /* Four vectors in each term, the scaled data, four images, and the filter's two or three. */
    size_t image_count = 5 * (size_t)gradient_axis_count(grid) + 8;
    return (5 * row_count + image_count * grid_count(grid)) * sizeof(float) + FOURIER_BYTES;
}
