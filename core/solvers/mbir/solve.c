/*
 * The primal-dual method of primal_dual.c, for a prior that is not convex and for weights that
 * differ a thousandfold. The weights stay out of X and enter only the misfit's proximal map, so
 * XᵀX remains nearly a convolution, which the preconditioner undoes (S. Ramani and J. Fessler,
 * 2012). The objective is divided by the prior's step.
 */
#include <string.h>

#include "core/operators/differences.h"
#include "core/priors/sliding_dct.h"
#include "core/solvers/mbir/mbir.h"
#include "core/solvers/preconditioner.h"

/*
 * The prior's weight at sharpness 0, in a slice and in a volume. `make bench BENCH=mbir_fit` tries
 * these and the other fitted constants.
 */
#define SLICE_WEIGHT 1.45
#define VOLUME_WEIGHT 1.3

/*
 * With few rays for each pixel, part of the spectrum holds neither data nor noise. The weight grows
 * as this power of their ratio. So weak a power makes the exact limits of the ratio unimportant.
 */
#define SAMPLING_POWER 0.1
#define SPARSEST_SAMPLING 0.05
#define DENSEST_SAMPLING 3.0

/* A pixel's mean is the value at its centre plus this times its second differences. */
#define MEAN_SHARE (1.0 / 24)

/* X's least error, over that of a single pixel that is wrong by δ. */
#define LEAST_ERROR 8.0

/*
 * The prior grows as this power of the data's own curvature at each pixel. 0 would smooth most
 * where the rays are darkest, and 1 would even out the resolution (J. Fessler and W. Rogers, 1996).
 */
#define EVENING 0.25

/*
 * Of the data, over δ⁻². The prior's slopes are eased most here. Noisier data cannot afford it, and
 * cleaner data keep faint contrast without it. It is set by the contrast that the disc of `make
 * bench BENCH=anatomy` keeps, not by the error.
 */
#define EASED_CURVATURE 0.09

/* Of the data, over δ⁻². A pixel that no ray sees is then still tied to its neighbours. */
#define LEAST_CURVATURE 1e-4

/* These took the fewest iterations on the tuning slices. They do not change the minimum. */
#define RELAXATION 1.6
#define PRIOR_STEP 0.15 /* over the prior's mean curvature in a flat region */
#define MISFIT_STEP 0.8
#define CONSTRAINT_STEP 0.25
#define BALANCED_FREQUENCY 0.2 /* cycles a pixel, at which the misfit has MISFIT_STEP */

/*
 * Short steps of the duals let edges form quickly, but only long ones bring a prior that is not
 * convex to rest. So the steps start this many times shorter, and grow to their full length in
 * about 30 iterations.
 */
#define FIRST_SHORTENING 8.0
#define STEP_GROWTH 1.075

/* In the scaled units, so that all squares fit a float. */
#define WIDEST_RANGE 1e6

struct solver {
    const struct scaled_problem *problem;
    const float *weights;
    struct sliding_dct prior;
    struct even_filter preconditioner;
    double misfit_step;
    double constraint_step; /* 0 without constraints */
    double shortening;
    double raise; /* of the guess at XᵀX */

    float *image;
    float *update;
    float *ahead; /* first the gradient, and then image + 2·update */
    float *constraint_dual;

    float *precisions; /* over the misfit's step */
    float *residual;
    float *change; /* X·update */
    float *misfit_dual;
};

static double within_range(double value)
{
    return fmin(fmax(value, 1 / WIDEST_RANGE), WIDEST_RANGE);
}

/* A guess at the response of XᵀX, in cycles a pixel. */
static double scan_response(const struct scaled_problem *problem, double frequency)
{
    double knee = PRIMAL_DUAL_KNEE / slice_span(&problem->grid);
    return fmax(0.75 * problem->detail_gain, 1 / WIDEST_RANGE) +
           1.5 * problem->constant_gain * knee / sqrt(knee * knee + frequency * frequency);
}

static void draw_preconditioner(struct solver *solver)
{
    const struct even_filter *filter = &solver->preconditioner;
    const size_t *counts = filter->frequency_counts;
    double y_scale = gradient_scale(&solver->problem->grid, AXIS_Y);
    for (size_t x = 0; x < counts[AXIS_X]; x++) {
        for (size_t y = 0; y < counts[AXIS_Y]; y++) {
            double scan =
                scan_response(solver->problem, sqrt(squared_frequency(filter, y_scale, x, y)));
            double whole = 1 + solver->constraint_step + solver->raise * solver->misfit_step * scan;
            filter->response[x * counts[AXIS_Y] + y] = (float)(-1 / whole);
        }
    }
}

/* The usual entry of X, as Σ entry² / Σ entry. */
static double usual_entry(struct solver *solver)
{
    const struct scaled_problem *problem = solver->problem;
    vector_fill(problem->image_space, 1, solver->ahead);
    tomo_operator_forward(problem->projector, solver->ahead, solver->change);
    double sum = 0;
    for (size_t row = 0; row < problem->data_space.length; row++) {
        sum += fabsf(solver->change[row]);
    }
    return sum > 0 ? problem->mean_gain * (double)problem->image_space.length / sum : 1;
}

static double prior_weight(const struct scaled_problem *problem, double sharpness)
{
    double sampling = (double)problem->data_space.length / (double)problem->image_space.length;
    return (problem->grid.extent[AXIS_Z] > 1 ? VOLUME_WEIGHT : SLICE_WEIGHT) *
           pow(fmin(fmax(sampling, SPARSEST_SAMPLING), DENSEST_SAMPLING), SAMPLING_POWER) *
           within_range(exp2(-sharpness / 2));
}

/* Sets the prior's strengths and the misfit's proximal map. */
static tomo_status weigh(struct solver *solver, const struct inverse_problem *given,
                         struct mbir_settings settings, float *strengths)
{
    const struct scaled_problem *problem = solver->problem;
    double delta = solver->prior.delta;
    double entry = usual_entry(solver);
    double weight = prior_weight(problem, settings.sharpness);
    struct extents shape = given->projector->data;
    size_t view_stride = settings.interpolated_axes == 3 && shape.rank == 3 ? shape.lengths[1] : 1;
    float *precisions = solver->precisions;
    tomo_status status =
        find_precisions(given, problem, LEAST_ERROR * delta * entry, view_stride, precisions);
    if (status != TOMO_OK) {
        return status;
    }
    tomo_operator_adjoint(problem->projector, precisions, strengths);
    double mean = 0;
    for (size_t pixel = 0; pixel < problem->image_space.length; pixel++) {
        float curvature = (float)(fabsf(strengths[pixel]) * entry * delta * delta);
        strengths[pixel] = powf(curvature + (float)LEAST_CURVATURE, (float)EVENING);
        mean += strengths[pixel] / (double)problem->image_space.length;
    }
    double prior_step = PRIOR_STEP * weight * mean / (delta * delta);
    vector_scale(problem->image_space, 1 / (PRIOR_STEP * mean), strengths, strengths);
    solver->prior.eased_strength = pow(EASED_CURVATURE, EVENING) / (PRIOR_STEP * mean);
    vector_scale(problem->data_space, 1 / (solver->misfit_step * prior_step), precisions,
                 precisions);
    return TOMO_OK;
}

/* Finds an update along which the preconditioner lies above the terms, as convergence needs. */
static void find_update(struct solver *solver)
{
    const struct scaled_problem *problem = solver->problem;
    float *gradient = solver->ahead;
    tomo_operator_adjoint(problem->projector, solver->misfit_dual, gradient);
    sliding_dct_add_gradient(&solver->prior, gradient);
    vector_add_multiple(problem->image_space, 1, solver->constraint_dual, gradient);
    even_filter_apply(&solver->preconditioner, gradient, solver->update);
    tomo_operator_forward(problem->projector, solver->update, solver->change);

    double allowed = -vector_dot(problem->image_space, gradient, solver->update);
    double by_others = (1 + solver->constraint_step) *
                       vector_dot(problem->image_space, solver->update, solver->update);
    double by_misfit =
        solver->misfit_step * vector_dot(problem->data_space, solver->change, solver->change);
    if (by_misfit + by_others > ROUNDING_ALLOWANCE * allowed) {
        double factor = allowed / (by_misfit + by_others);
        vector_scale(problem->image_space, factor, solver->update, solver->update);
        vector_scale(problem->data_space, factor, solver->change, solver->change);
        solver->raise *= needed_raise(by_misfit, allowed - by_others);
        draw_preconditioner(solver);
    }
}

/* The objective is divided by the step, so a longer step shrinks the terms and their duals. */
static void lengthen_steps(struct solver *solver)
{
    const struct scaled_problem *problem = solver->problem;
    double change = fmax(1 / solver->shortening, 1 / STEP_GROWTH);
    if (solver->shortening > 1) {
        solver->shortening = fmax(1, solver->shortening / STEP_GROWTH);
        vector_scale(problem->data_space, change, solver->misfit_dual, solver->misfit_dual);
        vector_scale(problem->image_space, change, solver->constraint_dual,
                     solver->constraint_dual);
        vector_scale(solver->prior.dual_space, change, solver->prior.duals, solver->prior.duals);
    }
}

/* Returns the part of the weighted ‖X·(image + update) − data‖². */
static double advance_misfit(const void *context, size_t first, size_t count)
{
    const struct solver *solver = context;
    float *restrict residual = solver->residual + first;
    float *restrict dual = solver->misfit_dual + first;
    float *restrict change = solver->change + first;
    const float *precisions = solver->precisions + first;
    float step = (float)solver->misfit_step;
    float factor = (float)solver->shortening;
    for (size_t row = 0; row < count; row++) {
        float reached = residual[row] + change[row];
        float precision = factor * precisions[row];
        float next = (dual[row] + step * (reached + change[row])) * (precision / (precision + 1));
        dual[row] += (float)RELAXATION * (next - dual[row]);
        residual[row] += (float)RELAXATION * change[row];
        change[row] = reached;
    }
    double sum = 0;
    for (size_t row = 0; row < count; row++) {
        sum += (double)change[row] * change[row] *
               (solver->weights ? solver->weights[first + row] : 1);
    }
    return sum;
}

static double advance_constraints(const void *context, size_t first, size_t count)
{
    const struct solver *solver = context;
    float *restrict ahead = solver->ahead + first;
    float *restrict dual = solver->constraint_dual + first;
    float step = (float)solver->constraint_step;
    for (size_t pixel = 0; pixel < count; pixel++) {
        ahead[pixel] = dual[pixel] + step * ahead[pixel];
    }
    constraints_keep_excess(constraints_scaled(solver->problem->constraints, step), first, count,
                            solver->ahead);
    for (size_t pixel = 0; pixel < count; pixel++) {
        dual[pixel] += (float)RELAXATION * (ahead[pixel] - dual[pixel]);
    }
    return 0;
}

/* Moves the duals and the image along the update. Returns the residual's norm. */
static double advance(struct solver *solver, double *image_norm)
{
    struct vector_space space = solver->problem->image_space;
    double square = vector_pass(solver->problem->data_space, advance_misfit, solver);
    vector_add(space, solver->image, 2, solver->update, solver->ahead);
    sliding_dct_advance(&solver->prior, solver->shortening, solver->ahead, RELAXATION);
    if (solver->constraint_step > 0) {
        vector_pass(space, advance_constraints, solver);
    }
    *image_norm = vector_combine(space, RELAXATION, solver->update, 1, solver->image);
    return solver->problem->data_unit * sqrt(square);
}

/* The duals move first, as after an update of zero. */
static void start(struct solver *solver)
{
    const struct scaled_problem *problem = solver->problem;
    tomo_operator_forward(problem->projector, solver->image, solver->residual);
    vector_add_multiple(problem->data_space, -1, problem->data, solver->residual);
    vector_fill(problem->data_space, 0, solver->change);
    vector_pass(problem->data_space, advance_misfit, solver);
    vector_scale(problem->data_space, 1 / RELAXATION, solver->misfit_dual, solver->misfit_dual);
    draw_preconditioner(solver);
}

static void checkpoint(struct solver *solver, int *iteration, struct progress *progress)
{
    const struct scaled_problem *problem = solver->problem;
    double raise = solver->raise;
    progress_checkpoint(progress, STATE(STATE_VECTOR(problem->image_space, solver->image),
                                        STATE_VECTOR(problem->image_space, solver->constraint_dual),
                                        STATE_VECTOR(problem->data_space, solver->residual),
                                        STATE_VECTOR(problem->data_space, solver->misfit_dual),
                                        STATE_VECTOR(solver->prior.dual_space, solver->prior.duals),
                                        STATE_OF(solver->raise), STATE_OF(solver->shortening),
                                        STATE_OF(*iteration)));
    if (solver->raise != raise) {
        draw_preconditioner(solver);
    }
}

static tomo_status iterate(struct solver *solver, const struct iteration_options *options,
                           tomo_outcome *outcome)
{
    struct vector_space space = solver->problem->image_space;
    struct progress progress = {.monitor = options->monitor, .team = space.team};
    struct stopping stopping = {options->tolerance, options->max_iterations};
    tomo_status status = TOMO_OK;
    start(solver);
    for (int iteration = 1; status == TOMO_OK && progress.fraction < 1 && !progress.is_cut_short;
         iteration++) {
        checkpoint(solver, &iteration, &progress);
        find_update(solver);
        double norm = 0;
        double residual = advance(solver, &norm);
        double update = relative_update(vector_norm(space, solver->update), norm);
        lengthen_steps(solver);
        outcome->iterations = iteration;
        outcome->stop_reason =
            update <= stopping_goal(stopping) ? TOMO_STOP_CONVERGED : TOMO_STOP_ITERATION_LIMIT;
        double fraction = stopping_fraction(stopping, iteration, update);
        status = progress_report(&progress, (tomo_progress){iteration, fraction, residual});
    }
    outcome->stop_reason = progress_stop_reason(&progress, outcome->stop_reason);
    /* Over-relaxation helps the next iteration, but overshoots this one's best image. */
    vector_combine(space, 1 - RELAXATION, solver->update, 1, solver->image);
    return status;
}

static tomo_status solve(struct scaled_problem *problem, const struct inverse_problem *given,
                         struct mbir_settings settings, const struct iteration_options *options,
                         float *image, tomo_outcome *outcome)
{
    struct arena *arena = &problem->given.arena;
    struct vector_space space = problem->image_space;
    float *strengths = vector_take(arena, space);
    struct solver solver = {
        .problem = problem,
        .weights = given->weights,
        .prior = {problem->grid, within_range(settings.texture / problem->image_unit),
                  .strengths = strengths},
        .shortening = FIRST_SHORTENING,
        .misfit_step = MISFIT_STEP / scan_response(problem, BALANCED_FREQUENCY),
        .constraint_step = constraints_allow_all(problem->constraints) ? 0 : CONSTRAINT_STEP,
        .raise = 1,
        .update = vector_take(arena, space),
        .ahead = vector_take(arena, space),
        .constraint_dual = vector_take(arena, space),
        .precisions = vector_take(arena, problem->data_space),
        .residual = vector_take(arena, problem->data_space),
        .change = vector_take(arena, problem->data_space),
        .misfit_dual = vector_take(arena, problem->data_space),
    };
    solver.image = image;
    sliding_dct_prepare(&solver.prior, space.team, arena);
    tomo_status status =
        even_filter_prepare(&solver.preconditioner, 2, problem->grid.extent, space.team, arena);
    status = status == TOMO_OK ? arena->status : status;
    status = status == TOMO_OK ? weigh(&solver, given, settings, strengths) : status;
    status = status == TOMO_OK ? iterate(&solver, options, outcome) : status;
    if (status == TOMO_OK && settings.interpolated_axes > 0) {
        blur_image(&problem->grid, settings.interpolated_axes, MEAN_SHARE, image, solver.ahead);
    }
    separable_release(&solver.preconditioner.passes);
    return status;
}

tomo_status mbir_solve(const struct inverse_problem *problem, struct mbir_settings settings,
                       const struct iteration_options *options, float *image, tomo_outcome *outcome)
{
    if (!isfinite(settings.sharpness) || !is_magnitude(settings.texture)) {
        return TOMO_INVALID;
    }
    struct inverse_problem unweighted = *problem;
    unweighted.weights = NULL;
    struct scaled_problem scaled;
    tomo_status status = scaled_problem_start(&scaled, &unweighted, options, image, outcome);
    status = status == TOMO_OK && scaled.prior_count > 0 ? TOMO_UNSUPPORTED : status;
    if (status == TOMO_OK && !scaled.is_zero && !options->starts_from_image) {
        status =
            find_first_image(&(struct inverse_problem){scaled.projector, scaled.grid, scaled.data,
                                                       .weights = problem->weights},
                             image);
        constraints_apply(scaled.constraints, scaled.image_space, image);
    }
    if (status == TOMO_OK && !scaled.is_zero) {
        status = solve(&scaled, problem, settings, options, image, outcome);
    }
    return scaled_problem_finish(&scaled, status, image, outcome);
}

size_t mbir_bytes(size_t row_count, const struct grid *grid)
{
    /* Four of each for the solver, the scaled data, the filter's images, and the first image's. */
    return (7 * row_count + 8 * grid_count(grid)) * sizeof(float) + sliding_dct_bytes(grid) +
           FOURIER_BYTES;
}
