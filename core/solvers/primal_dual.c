/*
 * The over-relaxed primal-dual method of A. Chambolle and T. Pock, with a convolution M in the
 * place of the primal step: "near-circulant splitting" (E. Ryu, S. Ko and J.-H. Won, 2020).
 *
 *     update = −M⁻¹·Σ Kᵀ·dual
 *     dual ← proximal(dual + step·K·(image + 2·update)), for each term
 *
 * It converges if M lies above Σ step·KᵀK, and the closer the faster. A scan's XᵀX is nearly a
 * convolution, so fine detail comes about as quickly as coarse, for one product with X and one with
 * Xᵀ an iteration. M's part for X is a guess, raised whenever an update proves it too low: so any
 * other matrix is safe too.
 */
#include "core/solvers/primal_dual.h"

#include <stdlib.h>
#include <string.h>

#include "core/solvers/strips.h"

#define RELAXATION 1.8

/* An update may seem this much too long through rounding alone. */
#define ROUNDING_ALLOWANCE 1.001
#define RAISING_MARGIN 1.1
#define LARGEST_RAISE 100.0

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
    struct vector_space space;
    struct term *terms;
    size_t term_count;
    struct two_wells wells;
    struct metric *metric;
    float *image;
    float *marked_image; /* at the last balancing of the steps */
    float *gradient;
    float *update;
};

static struct response whole_response(const struct solver *solver)
{
    struct response sum = {0};
    for (const struct term *term = solver->terms; term < solver->terms + solver->term_count;
         term++) {
        sum.flat += term->step * term->bound.flat;
        sum.curved += term->step * term->bound.curved;
        sum.scan += term->step * term->bound.scan;
    }
    return sum;
}

static void add_wells_gradient(const void *context, size_t first, size_t count)
{
    const struct solver *solver = context;
    float slope = (float)solver->wells.slope;
    float per_level = (float)(2 / solver->wells.level);
    const float *image = solver->image + first;
    float *restrict gradient = solver->gradient + first;
    for (size_t index = 0; index < count; index++) {
        gradient[index] += clamp_float(slope - slope * per_level * image[index], -slope, slope);
    }
}

/* Finds the update. Returns updateᵀ·M·update. */
static double find_update(struct solver *solver)
{
    tomo_operator_adjoint(solver->terms[0].map, solver->terms[0].dual, solver->gradient);
    for (size_t index = 1; index < solver->term_count; index++) {
        const struct term *term = &solver->terms[index];
        tomo_operator_adjoint(term->map, term->dual, solver->update);
        vector_add_to_scaled(solver->space, solver->update, 1, solver->gradient);
    }
    if (solver->wells.slope > 0) {
        strips_run(solver->space, add_wells_gradient, solver);
    }
    struct response response = whole_response(solver);
    struct response negated = {-response.flat, -response.curved, -response.scan};
    metric_divide(solver->metric, negated, solver->gradient, solver->update);
    return -vector_dot(solver->space, solver->gradient, solver->update);
}

/* Gives a term the update's product. Returns step·‖K·update‖². */
static double map_update(const struct solver *solver, struct term *term)
{
    tomo_operator_forward(term->map, solver->update, term->change);
    return term->step * vector_dot(term->space, term->change, term->change);
}

static void shorten_update(struct solver *solver, double factor)
{
    vector_scale(solver->space, factor, solver->update, solver->update);
    for (size_t index = 0; index < solver->term_count; index++) {
        struct term *term = &solver->terms[index];
        vector_scale(term->space, factor, term->change, term->change);
    }
}

/* Finds an update, and its products, along which M lies above Σ step·KᵀK. */
static void find_safe_update(struct solver *solver)
{
    double allowed = find_update(solver);
    double by_misfit = map_update(solver, &solver->terms[0]);
    double by_others = 0;
    for (size_t index = 1; index < solver->term_count; index++) {
        by_others += map_update(solver, &solver->terms[index]);
    }
    if (by_misfit + by_others > ROUNDING_ALLOWANCE * allowed) {
        shorten_update(solver, allowed / (by_misfit + by_others));
        double raise =
            RAISING_MARGIN * by_misfit / fmax(allowed - by_others, by_misfit / LARGEST_RAISE);
        solver->terms[0].bound.flat *= fmax(1, raise);
        solver->terms[0].bound.scan *= fmax(1, raise);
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
 * The last update, relative to the image. The image can stand still
 * while a dual is on its way, so once it does they count too.
 */
static double measure_update(const struct solver *solver, double image_norm, double goal)
{
    double norm = fmax(image_norm, SMALLEST_IMAGE * sqrt((double)solver->space.length));
    double update = vector_norm(solver->space, solver->update) / norm;
    for (size_t index = 0; index < solver->term_count && update <= goal; index++) {
        const struct term *term = &solver->terms[index];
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
    metric_multiply(solver->metric, term->bound, image_move, solver->gradient);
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
    for (size_t index = 0; index < solver->term_count; index++) {
        balance_step(solver, &solver->terms[index], solver->marked_image);
    }
    mark_image(solver);
}

static void advance_terms(struct solver *solver, double relaxation)
{
    for (size_t index = 0; index < solver->term_count; index++) {
        term_advance(&solver->terms[index], relaxation);
    }
}

/* The duals move first, as after an update of zero. */
static void start(struct solver *solver)
{
    for (size_t index = 0; index < solver->term_count; index++) {
        struct term *term = &solver->terms[index];
        term->step = fmin(fmax(term->step, SMALLEST_STEP), LARGEST_STEP);
        memset(term->change, 0, term->space.length * sizeof *term->change);
        term_advance(term, 1);
        memcpy(term->marked_dual, term->dual, term->space.length * sizeof *term->dual);
    }
    mark_image(solver);
}

static tomo_status iterate(struct solver *solver, const struct primal_dual_options *options,
                           double data_unit, tomo_outcome *outcome)
{
    struct progress progress = {.monitor = options->monitor, .team = solver->space.team};
    double goal = stopping_goal(options->stopping);
    double next_balancing = SHORTEST_INTERVAL;
    tomo_status status = TOMO_OK;
    start(solver);
    for (int iteration = 1; status == TOMO_OK && progress.fraction < 1; iteration++) {
        find_safe_update(solver);
        double residual = data_unit * residual_norm(&solver->terms[0]);
        advance_terms(solver, RELAXATION);
        double norm = vector_combine(solver->space, RELAXATION, solver->update, 1, solver->image);
        double update = measure_update(solver, norm, goal);
        if (iteration >= next_balancing) {
            balance_steps(solver);
            next_balancing += fmax(SHORTEST_INTERVAL, INTERVAL_GROWTH * iteration);
        }
        outcome->iterations = iteration;
        outcome->stop_reason = update <= goal ? TOMO_STOP_CONVERGED : TOMO_STOP_ITERATION_LIMIT;
        double fraction = stopping_fraction(options->stopping, iteration, update);
        status = progress_report(&progress, (tomo_progress){iteration, fraction, residual});
    }
    /* Over-relaxation helps the next iteration, but overshoots this one's best image. */
    vector_combine(solver->space, 1 - RELAXATION, solver->update, 1, solver->image);
    return status;
}

tomo_status primal_dual_solve(const struct scaled_problem *problem,
                              const struct primal_dual_options *options, float *image,
                              tomo_outcome *outcome)
{
    struct vector_space space = problem->image_space;
    struct solver solver = {
        .space = space,
        .terms = options->terms,
        .term_count = options->term_count,
        .wells = options->wells,
        .image = image,
        .marked_image = vector_new(space),
        .gradient = vector_new(space),
        .update = vector_new(space),
    };
    tomo_status status = TOMO_NO_MEMORY;
    if (solver.marked_image && solver.gradient && solver.update) {
        status = metric_new(problem->size, space.team, &solver.metric);
    }
    if (status == TOMO_OK) {
        status = iterate(&solver, options, problem->data_unit, outcome);
    }
    metric_free(solver.metric);
    free(solver.marked_image);
    free(solver.gradient);
    free(solver.update);
    return status;
}
