/*
 * The simultaneous algebraic methods, for an X without negative entries. W holds the weights.
 *
 *     SIRT (P. Gilbert, 1972):            x ← x + Xᵀ·W·((data − X·x) / X·1) / Xᵀ·W·1
 *     MLEM (L. Shepp and Y. Vardi, 1982): x ← x · Xᵀ·W·(data / X·x) / Xᵀ·W·1
 *
 * With ordered subsets (H. Hudson and R. Larkin, 1994), each part of X makes that update in turn.
 *
 * Both first sharpen the image and then fill it with noise. The automatic end is our own: the
 * iterate that lies nearest to a pilot image, which the automatic LSQR finds in a few products.
 */
#include <string.h>

#include "core/runtime/loops.h"
#include "core/solvers/problem.h"

/* A row or column with less than this share of their RMS sum is taken to be empty. */
#define EMPTY_SHARE 1e-6

/* A ray that only grazes the image has weights that are mostly rounding. data / X·x ends here. */
#define LARGEST_RATIO 1e4F

/* Beside MLEM's first value. A fainter pixel becomes 0 before it can turn denormal. */
#define FAINTEST_PIXEL 1e-18

/* The approach to the pilot has ended when the distance falls no faster than iteration^−this. */
#define SLOWEST_APPROACH 0.02

/* An image that cannot be negative outdoes the pilot, and gains for about this much longer. */
#define NONNEGATIVE_OVERRUN 1.3

enum {
    USUAL_UPDATES = 100 /* for the progress, while the end is not known */
};

struct algebraic {
    const struct inverse_problem *problem;
    struct least_squares system;
    tomo_constraints constraints;
    bool is_mlem;
    tomo_operator *const *parts;
    size_t part_count;
    float *row_factors;    /* the weights, and for SIRT over the rows' sums */
    float *column_factors; /* an image for each part: 1 over its weighted columns' sums, or 0 */
    float *product;        /* X·image, and then what is projected back */
    float *image;
    float *correction;
    float faintest;
};

/* One part's turn. */
struct update {
    const struct algebraic *solver;
    size_t first_row;
    const float *column_factors;
};

static double compare_rows(const void *context, size_t first, size_t count)
{
    const struct update *update = context;
    const struct algebraic *solver = update->solver;
    const float *data = solver->problem->data + update->first_row + first;
    const float *factors = solver->row_factors + update->first_row + first;
    float *restrict product = solver->product + update->first_row + first;
    if (!solver->is_mlem) {
        for (size_t row = 0; row < count; row++) {
            product[row] = factors[row] * (data[row] - product[row]);
        }
        return 0;
    }
    for (size_t row = 0; row < count; row++) {
        float ratio = data[row] / clamp_float(product[row], FLT_MIN, FLT_MAX);
        product[row] =
            factors[row] * (float)(product[row] > 0) * clamp_float(ratio, 0, LARGEST_RATIO);
    }
    return 0;
}

static double correct_pixels(const void *context, size_t first, size_t count)
{
    const struct update *update = context;
    const float *factors = update->column_factors + first;
    const float *correction = update->solver->correction + first;
    float *restrict image = update->solver->image + first;
    if (!update->solver->is_mlem) {
        for (size_t pixel = 0; pixel < count; pixel++) {
            image[pixel] += factors[pixel] * correction[pixel];
        }
        return 0;
    }
    float faintest = update->solver->faintest;
    for (size_t pixel = 0; pixel < count; pixel++) {
        float value =
            image[pixel] * (factors[pixel] * correction[pixel] + (float)(factors[pixel] == 0));
        image[pixel] = value < faintest ? 0 : value;
    }
    return 0;
}

/* It needs the image's product, and leaves that of the new image. */
static void iterate(struct algebraic *solver)
{
    struct vector_space space = solver->system.image_space;
    struct update update = {solver, 0, solver->column_factors};
    for (size_t index = 0; index < solver->part_count; index++) {
        tomo_operator *part = solver->parts[index];
        if (index > 0) {
            tomo_operator_forward(part, solver->image, solver->product + update.first_row);
        }
        vector_pass(operator_data_space(part), compare_rows, &update);
        tomo_operator_adjoint(part, solver->product + update.first_row, solver->correction);
        vector_pass(space, correct_pixels, &update);
        constraints_apply(solver->constraints, space, solver->image);
        update.first_row += tomo_operator_row_count(part);
        update.column_factors += space.length;
    }
    tomo_operator_forward(solver->problem->projector, solver->image, solver->product);
}

static double sum_squared_residuals(const void *context, size_t first, size_t count)
{
    const struct algebraic *solver = context;
    const float *weights = solver->problem->weights;
    double sum = 0;
    for (size_t row = first; row < first + count; row++) {
        double residual = (double)solver->problem->data[row] - solver->product[row];
        sum += (weights ? weights[row] : 1) * residual * residual;
    }
    return sum;
}

static void invert_sums(struct vector_space space, float *sums)
{
    double least =
        fmax(EMPTY_SHARE * vector_norm(space, sums) / sqrt((double)space.length), FLT_MIN);
    for (size_t index = 0; index < space.length; index++) {
        sums[index] = sums[index] > least ? 1 / sums[index] : 0;
    }
}

/* Without negative entries, no image of ±1 has a larger product than that of ones. */
static bool shows_negative_entries(struct algebraic *solver, const float *row_sums)
{
    struct vector_space rows = solver->system.data_space;
    vector_fill_signs(solver->system.image_space, 1, solver->correction);
    tomo_operator_forward(solver->problem->projector, solver->correction, solver->product);
    double rounding = 1e-3 * vector_norm(rows, row_sums) / sqrt((double)rows.length);
    bool shows = false;
    for (size_t row = 0; row < rows.length; row++) {
        shows |= fabsf(solver->product[row]) > 1.001 * row_sums[row] + rounding;
    }
    return shows;
}

/* The constant image whose product has the sum of the positive data. MLEM starts from it. */
static double mean_level(const struct algebraic *solver, const float *row_sums,
                         const float *weights)
{
    double measured = 0;
    double length = 0;
    for (size_t row = 0; row < solver->system.data_space.length; row++) {
        measured += fmax(solver->problem->data[row], 0) * weights[row];
        length += (double)row_sums[row] * weights[row];
    }
    return length > 0 ? fmin(measured / length, FLT_MAX) : 0;
}

/* Sets the factors, and the first image with its product. A pixel that no ray meets is 0. */
static tomo_status start(struct algebraic *solver)
{
    struct vector_space rows = solver->system.data_space;
    struct vector_space columns = solver->system.image_space;
    vector_fill(columns, 1, solver->image);
    tomo_operator_forward(solver->problem->projector, solver->image, solver->row_factors);
    if (shows_negative_entries(solver, solver->row_factors)) {
        return TOMO_UNSUPPORTED;
    }
    float *weights = solver->product;
    vector_fill(rows, 1, weights);
    if (solver->problem->weights) {
        memcpy(weights, solver->problem->weights, rows.length * sizeof *weights);
    }
    double level = solver->is_mlem ? mean_level(solver, solver->row_factors, weights) : 0;
    solver->faintest = (float)fmax(FAINTEST_PIXEL * level, FLT_MIN);
    if (solver->is_mlem) {
        vector_fill(rows, 1, solver->row_factors);
    }
    invert_sums(rows, solver->row_factors);
    vector_multiply(rows, weights, solver->row_factors, solver->row_factors);

    vector_fill(columns, 0, solver->image);
    for (size_t index = 0; index < solver->part_count; index++) {
        float *factors = solver->column_factors + index * columns.length;
        tomo_operator_adjoint(solver->parts[index], weights, factors);
        invert_sums(columns, factors);
        for (size_t pixel = 0; pixel < columns.length; pixel++) {
            solver->image[pixel] = factors[pixel] > 0 ? (float)level : solver->image[pixel];
        }
        weights += tomo_operator_row_count(solver->parts[index]);
    }
    constraints_apply(solver->constraints, columns, solver->image);
    tomo_operator_forward(solver->problem->projector, solver->image, solver->product);
    return TOMO_OK;
}

struct approach {
    float *pilot;
    float *previous;
    float *coverage;   /* weighs the distance in a volume, whose ends few rays meet; or NULL */
    bool is_under_way; /* the last iteration is not yet known */
    double distance;
    int last_iteration;
};

/* False if the iterate before this one was the last, and then that one is back in the image. */
static bool approach_goes_on(struct algebraic *solver, struct approach *approach, int iteration)
{
    struct vector_space space = solver->system.image_space;
    vector_add(space, solver->image, -1, approach->pilot, solver->correction);
    if (approach->coverage) {
        vector_multiply(space, approach->coverage, solver->correction, solver->correction);
    }
    double distance = vector_norm(space, solver->correction);
    if (distance < approach->distance * (1 - SLOWEST_APPROACH / iteration)) {
        approach->distance = distance;
        memcpy(approach->previous, solver->image, space.length * sizeof(float));
        return true;
    }
    double overrun = solver->is_mlem || solver->constraints.min >= 0 ? NONNEGATIVE_OVERRUN : 1;
    approach->is_under_way = false;
    approach->last_iteration =
        (int)fmin(fmax(overrun * (iteration - 1), 1), approach->last_iteration);
    if (approach->last_iteration < iteration) {
        memcpy(solver->image, approach->previous, space.length * sizeof(float));
    }
    return approach->last_iteration >= iteration;
}

/* Without a pilot, the list ends before the previous image. */
static void checkpoint(struct algebraic *solver, struct approach *approach, tomo_outcome *outcome,
                       struct progress *progress)
{
    struct vector_space columns = solver->system.image_space;
    progress_checkpoint(progress,
                        STATE(STATE_VECTOR(columns, solver->image),
                              STATE_VECTOR(solver->system.data_space, solver->product),
                              STATE_OF(outcome->iterations), STATE_OF(approach->is_under_way),
                              STATE_OF(approach->distance), STATE_OF(approach->last_iteration),
                              STATE_VECTOR(columns, approach->previous)));
}

static tomo_status run(struct algebraic *solver, struct approach *approach, tomo_monitor monitor,
                       tomo_outcome *outcome)
{
    struct progress progress = {.monitor = monitor, .team = solver->system.data_space.team};
    int limit = approach->last_iteration;
    if (approach->coverage) {
        vector_fill(solver->system.data_space, 1, solver->product);
        measure_coverage(solver->problem->projector, solver->product, approach->coverage);
    }
    tomo_status status = start(solver);
    while (status == TOMO_OK && outcome->iterations < approach->last_iteration &&
           !progress.is_cut_short) {
        checkpoint(solver, approach, outcome, &progress);
        int iteration = outcome->iterations + 1;
        iterate(solver);
        if (approach->is_under_way && !approach_goes_on(solver, approach, iteration)) {
            break;
        }
        double updates = (double)iteration * (double)solver->part_count;
        double fraction = fmax((double)iteration / approach->last_iteration,
                               approach->is_under_way ? updates / (updates + USUAL_UPDATES) : 0);
        double misfit = vector_pass(solver->system.data_space, sum_squared_residuals, solver);
        outcome->iterations = iteration;
        status = progress_report(&progress, (tomo_progress){iteration, fraction, sqrt(misfit)});
    }
    outcome->stop_reason = progress_stop_reason(
        &progress, outcome->iterations < limit ? TOMO_STOP_AUTOMATIC : TOMO_STOP_ITERATION_LIMIT);
    return status;
}

tomo_status algebraic_solve(const struct inverse_problem *problem,
                            const struct algebraic_options *options, float *image,
                            tomo_outcome *outcome)
{
    struct algebraic solver = {
        .problem = problem,
        .constraints = constraints_or_none(problem->constraints),
        .is_mlem = options->is_mlem,
        .parts = options->subsets ? options->subsets : &problem->projector,
        .part_count = options->subsets ? options->subset_count : 1,
        .image = image,
    };
    struct least_squares *system = &solver.system;
    struct inverse_problem unconstrained = *problem;
    unconstrained.constraints = NULL;
    tomo_status status = least_squares_prepare(system, &unconstrained);
    if (options->max_iterations < 1 || !constraints_are_valid(solver.constraints)) {
        status = TOMO_INVALID;
    }
    struct approach approach = {.is_under_way = options->ends_automatically,
                                .distance = INFINITY,
                                .last_iteration = options->max_iterations};
    if (status == TOMO_OK && options->ends_automatically) {
        approach.pilot = vector_take(&system->arena, system->image_space);
        approach.previous = vector_take(&system->arena, system->image_space);
        status = system->arena.status != TOMO_OK
                     ? system->arena.status
                     : lsqr_auto_solve(&unconstrained, &(tomo_lsqr_auto_options){0}, approach.pilot,
                                       outcome, &(tomo_lsqr_choice){0});
    }
    if (status != TOMO_OK) {
        return least_squares_release(system, status);
    }
    solver.row_factors = vector_take(&system->arena, system->data_space);
    solver.product = vector_take(&system->arena, system->data_space);
    solver.correction = vector_take(&system->arena, system->image_space);
    solver.column_factors =
        arena_take(&system->arena, solver.part_count, system->image_space.length * sizeof(float));
    if (options->ends_automatically && problem->grid.extent[AXIS_Z] > 1) {
        approach.coverage = vector_take(&system->arena, system->image_space);
    }
    *outcome = (tomo_outcome){0};
    status = system->arena.status == TOMO_OK ? run(&solver, &approach, options->monitor, outcome)
                                             : system->arena.status;
    if (status == TOMO_OK) {
        status = tomo_measure_residual(system->projector, system->data, image, outcome);
    }
    return least_squares_release(system, status);
}

size_t algebraic_bytes(size_t row_count, const struct grid *grid, size_t subset_count)
{
    /* Its own arrays come after the pilot's have gone, and the residual is measured beside them. */
    size_t image_count = 2 + subset_count + (grid->extent[AXIS_Z] > 1);
    size_t own = (4 * row_count + image_count * grid_count(grid)) * sizeof(float);
    return 2 * grid_count(grid) * sizeof(float) +
           larger_size(own, lsqr_auto_bytes(row_count, grid));
}
