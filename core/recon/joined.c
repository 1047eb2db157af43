#include "core/recon/joined.h"

#include <string.h>

#include "core/solvers/mbir/mbir.h"

/* Neighbours differ less from each other than each does from itself, moved by this many bins. */
#define NEIGHBOUR_SHIFT 4

/*
 * The finest detail of two rows' difference, over that of the rows themselves. It is 0.71 where
 * each has its own noise. Far below, one is a copy of the other, and would only confirm its noise.
 */
#define LEAST_INDEPENDENCE 0.15

/* The most that one slice's noise counts as lying below another's. */
#define WIDEST_NOISE_RATIO 1e6

bool follows_slice_before(const tomo_recipe *recipe, size_t slice)
{
    const size_t *rows = recipe->slices;
    return !rows || rows[slice] == rows[slice - 1] + 1 || rows[slice] + 1 == rows[slice - 1];
}

static double curvature_at(const float *values)
{
    return values[0] - 2.0 * values[1] + values[2];
}

/* A stack may also hold unrelated scans. */
static bool look_like_neighbours(const struct tomo_scan *scan, const float *one, const float *other)
{
    double between = 0;
    double within = 0;
    double own_detail = 0;
    double all_detail = 0;
    for (size_t view = 0; view < scan->view_count; view++) {
        for (size_t bin = 0; bin + NEIGHBOUR_SHIFT < scan->bin_count; bin++) {
            const float *first = one + view * scan->bin_count + bin;
            const float *second = other + view * scan->bin_count + bin;
            between += 2 * pow((double)*first - *second, 2);
            within += pow((double)*first - first[NEIGHBOUR_SHIFT], 2) +
                      pow((double)*second - second[NEIGHBOUR_SHIFT], 2);
            own_detail += fabs(curvature_at(first) - curvature_at(second));
            all_detail += fabs(curvature_at(first)) + fabs(curvature_at(second));
        }
    }
    return between < within && own_detail > LEAST_INDEPENDENCE * all_detail;
}

static bool can_join(const struct solve *before, const struct solve *solve)
{
    return follows_slice_before(solve->recipe, solve->block.first_slice) &&
           before->padding.bins == solve->padding.bins &&
           before->padding.pixels == solve->padding.pixels &&
           look_like_neighbours(&solve->geometry.scan, before->problem.data, solve->problem.data);
}

size_t count_neighbours(const struct solve *solves, size_t count)
{
    size_t length = 1;
    while (length < count && can_join(&solves[length - 1], &solves[length])) {
        length++;
    }
    return length;
}

static void forward(void *state, const float *image, float *data)
{
    const struct joined *joined = state;
    const struct geometry *geometry = &joined->solves->geometry;
    for (size_t slice = 0; slice < joined->count; slice++) {
        tomo_operator_forward(joined->solves->problem.projector,
                              image + slice * grid_count(&geometry->grid),
                              data + slice * data_count(geometry));
    }
}

static void adjoint(void *state, const float *data, float *image)
{
    const struct joined *joined = state;
    const struct geometry *geometry = &joined->solves->geometry;
    for (size_t slice = 0; slice < joined->count; slice++) {
        tomo_operator_adjoint(joined->solves->problem.projector,
                              data + slice * data_count(geometry),
                              image + slice * grid_count(&geometry->grid));
    }
}

/* Each slice keeps its own noise, whichever others it is joined to. */
static tomo_status join_weights(struct joined *joined, double *noises, float *weights)
{
    size_t rows = data_count(&joined->solves->geometry);
    double most = 0;
    tomo_status status = TOMO_OK;
    for (size_t slice = 0; status == TOMO_OK && slice < joined->count; slice++) {
        status = find_noise_level(&joined->solves[slice].problem, &noises[slice]);
        most = fmax(most, noises[slice]);
    }
    for (size_t slice = 0; status == TOMO_OK && slice < joined->count; slice++) {
        const float *own = joined->solves[slice].problem.weights;
        double factor = pow(fmin(most / noises[slice], WIDEST_NOISE_RATIO), 2);
        for (size_t row = 0; row < rows; row++) {
            weights[slice * rows + row] = (float)fmin(factor * (own ? own[row] : 1), FLT_MAX);
        }
    }
    joined->problem.weights = weights;
    joined->problem.noise_level = most;
    return status;
}

static tomo_status join_constraints(struct joined *joined)
{
    size_t pixels = grid_count(&joined->solves->geometry.grid);
    bool has_support = joined->solves->recipe->support != TOMO_SUPPORT_NONE;
    bool *support = has_support ? arena_take(&joined->arena, joined->count, pixels) : NULL;
    tomo_status status = joined->arena.status;
    for (size_t slice = 0; status == TOMO_OK && slice < joined->count; slice++) {
        status = solve_constrain(&joined->solves[slice]);
        if (status == TOMO_OK && support) {
            memcpy(support + slice * pixels, joined->solves[slice].support, pixels);
        }
    }
    joined->constraints = joined->solves->constraints;
    joined->constraints.support = support;
    joined->problem.constraints = &joined->constraints;
    return status;
}

tomo_status join_slices(struct solve *solves, size_t count, struct joined *joined)
{
    static const tomo_operator_methods methods = {.forward = forward, .adjoint = adjoint};
    const struct tomo_scan *scan = &solves->geometry.scan;
    size_t rows = data_count(&solves->geometry);
    *joined =
        (struct joined){.problem.grid = solves->geometry.grid, .solves = solves, .count = count};
    struct grid *grid = &joined->problem.grid;
    grid->extent[AXIS_Z] = count;
    grid->spacing[AXIS_Z] = scan_ray_spacing(scan) * scan_aspect(scan);
    float *data = arena_take(&joined->arena, count, rows * sizeof *data);
    float *weights = arena_take(&joined->arena, count, rows * sizeof *weights);
    double *noises = arena_take(&joined->arena, count, sizeof *noises);
    joined->image = arena_take(&joined->arena, grid_count(grid), sizeof(float));
    if (joined->arena.status != TOMO_OK) {
        return joined->arena.status;
    }
    for (size_t slice = 0; slice < count; slice++) {
        memcpy(data + slice * rows, solves[slice].problem.data, rows * sizeof *data);
    }
    joined->problem.data = data;
    struct operator_definition definition = {&methods,
                                             joined,
                                             grid_extents(grid),
                                             {3, {count, scan->view_count, scan->bin_count}},
                                             solves->owner->environment.team};
    tomo_status status = operator_new(&definition, &joined->problem.projector);
    status = status == TOMO_OK ? join_weights(joined, noises, weights) : status;
    return status == TOMO_OK ? join_constraints(joined) : status;
}

/* The first slice's monitor was given the residuals of all together. Each gets an equal share. */
static tomo_status share_residuals(const struct joined *joined)
{
    struct solve *first = joined->solves;
    for (size_t index = 1; index < first->block.residual_count; index++) {
        first->residuals[index] /= sqrt((double)joined->count);
        for (size_t slice = 1; slice < joined->count; slice++) {
            if (!remember_residual(&joined->solves[slice], first->residuals[index])) {
                return TOMO_NO_MEMORY;
            }
        }
    }
    return TOMO_OK;
}

tomo_status part_slices(struct joined *joined, tomo_outcome outcome, tomo_status status)
{
    size_t pixels = grid_count(&joined->solves->geometry.grid);
    status = status == TOMO_OK ? share_residuals(joined) : status;
    for (size_t slice = 0; status == TOMO_OK && slice < joined->count; slice++) {
        struct solve *solve = &joined->solves[slice];
        memcpy(solve->image, joined->image + slice * pixels, pixels * sizeof(float));
        solve->block.outcome = outcome;
        status = tomo_measure_residual(solve->problem.projector, solve->problem.data, solve->image,
                                       &solve->block.outcome);
    }
    tomo_operator_free(joined->problem.projector);
    arena_release(&joined->arena);
    return status;
}

double joined_slice_bytes(const struct geometry *geometry)
{
    return 2.0 * sizeof(float) * (double)data_count(geometry) +
           (sizeof(float) + 2.0) * (double)grid_count(&geometry->grid);
}
