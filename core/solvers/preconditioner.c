/*
 * Circulant preconditioners (N. Clinthorne and others, 1993). By the Fourier slice theorem, a
 * scan's XᵀX is nearly a convolution whose response is 1/|k|, where k is the frequency across the
 * axis.
 */
#include "core/solvers/preconditioner.h"

#include <math.h>

#include "core/operators/differences.h"
#include "core/solvers/solvers.h"

/* In cycles across the image: XᵀX levels off below about this. Each solver has its own fit. */
#define LSQR_KNEE 0.4
#define PRIMAL_DUAL_KNEE 0.5

/* |k|², in cycles per spacing of x, at a place in the response of one slice. */
static double squared_frequency(const struct even_filter *filter, double y_scale, size_t x,
                                size_t y)
{
    double across = (double)x / (double)filter->passes.periods[AXIS_X];
    double down = (double)y / (double)filter->passes.periods[AXIS_Y] * y_scale;
    return across * across + down * down;
}

static void apply_filter(void *filter, const float *source, float *target)
{
    even_filter_apply(filter, source, target);
}

static void draw_root_ramp(struct even_filter *filter, const struct grid *grid)
{
    const size_t *counts = filter->frequency_counts;
    double y_scale = gradient_scale(grid, AXIS_Y);
    double knee = LSQR_KNEE / slice_span(grid);
    for (size_t x = 0; x < counts[AXIS_X]; x++) {
        for (size_t y = 0; y < counts[AXIS_Y]; y++) {
            double frequency = sqrt(squared_frequency(filter, y_scale, x, y));
            filter->response[x * counts[AXIS_Y] + y] = (float)sqrt(frequency + knee);
        }
    }
}

/* With a filter M whose response is √|k|, X·M is nearly orthogonal. LSQR finds z, for M·z. */
tomo_status lsqr_preconditioned_solve(const struct inverse_problem *problem,
                                      const tomo_lsqr_options *options, float *image,
                                      tomo_outcome *outcome)
{
    static const tomo_operator_methods methods = {.forward = apply_filter, .adjoint = apply_filter};
    if (options->damp != 0) {
        return TOMO_INVALID;
    }
    tomo_team *team = tomo_operator_team(problem->projector);
    struct extents shape = grid_extents(&problem->grid);
    struct arena arena = {0};
    struct even_filter filter = {0};
    tomo_operator *ramp = NULL;
    struct inverse_problem filtered = *problem;
    filtered.projector = NULL;
    tomo_status status =
        operator_new(&(struct operator_definition){&methods, &filter, shape, shape, team}, &ramp);
    if (status == TOMO_OK) {
        status = operator_chain(problem->projector, ramp, &filtered.projector);
    }
    if (status == TOMO_OK) {
        status = even_filter_prepare(&filter, 2, problem->grid.extent, team, &arena);
    }
    if (status == TOMO_OK) {
        draw_root_ramp(&filter, &problem->grid);
        status = lsqr_solve(&filtered, options, image, outcome);
    }
    if (status == TOMO_OK) {
        even_filter_apply(&filter, image, image);
    }
    tomo_operator_free(filtered.projector);
    tomo_operator_free(ramp);
    separable_release(&filter.passes);
    arena_release(&arena);
    return tomo_team_is_cancelled(team) ? TOMO_CANCELLED : status;
}

tomo_status preconditioner_prepare(struct preconditioner *preconditioner, const struct grid *grid,
                                   tomo_team *team, struct arena *arena)
{
    *preconditioner = (struct preconditioner){0};
    struct even_filter *filter = &preconditioner->filter;
    tomo_status status =
        even_filter_prepare(filter, gradient_axis_count(grid), grid->extent, team, arena);
    const size_t *counts = filter->frequency_counts;
    size_t slice_count = counts[AXIS_X] * counts[AXIS_Y];
    preconditioner->scan = arena_take(
        arena, slice_count + counts[AXIS_X] + counts[AXIS_Y] + counts[AXIS_Z], sizeof(float));
    if (status != TOMO_OK || !preconditioner->scan) {
        return status == TOMO_OK ? TOMO_NO_MEMORY : status;
    }
    float *next = preconditioner->scan;
    double y_scale = gradient_scale(grid, AXIS_Y);
    double knee = PRIMAL_DUAL_KNEE / slice_span(grid);
    for (size_t x = 0; x < counts[AXIS_X]; x++) {
        for (size_t y = 0; y < counts[AXIS_Y]; y++) {
            *next++ = (float)(knee / sqrt(knee * knee + squared_frequency(filter, y_scale, x, y)));
        }
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        preconditioner->laplacians[axis] = next;
        for (size_t index = 0; index < counts[axis]; index++) {
            double phase = 2 * M_PI * (double)index / (double)filter->passes.periods[axis];
            *next++ = (float)((2 - 2 * cos(phase)) * pow(gradient_scale(grid, axis), 2));
        }
    }
    return TOMO_OK;
}

static void draw_response(struct preconditioner *preconditioner, struct response response,
                          bool is_inverse)
{
    const size_t *counts = preconditioner->filter.frequency_counts;
    float *const *laplacians = preconditioner->laplacians;
    for (size_t x = 0; x < counts[AXIS_X]; x++) {
        const float *scan = preconditioner->scan + x * counts[AXIS_Y];
        for (size_t z = 0; z < counts[AXIS_Z]; z++) {
            float *line =
                preconditioner->filter.response + (x * counts[AXIS_Z] + z) * counts[AXIS_Y];
            float others = laplacians[AXIS_X][x] + laplacians[AXIS_Z][z];
            for (size_t y = 0; y < counts[AXIS_Y]; y++) {
                double value = response.identity +
                               response.laplacian * (others + laplacians[AXIS_Y][y]) +
                               response.scan * scan[y];
                line[y] = (float)(is_inverse ? 1 / value : value);
            }
        }
    }
    preconditioner->response = response;
    preconditioner->is_inverse = is_inverse;
}

void preconditioner_apply(struct preconditioner *preconditioner, struct response response,
                          bool is_inverse, const float *source, float *target)
{
    struct response known = preconditioner->response;
    if (is_inverse != preconditioner->is_inverse || response.identity != known.identity ||
        response.laplacian != known.laplacian || response.scan != known.scan) {
        draw_response(preconditioner, response, is_inverse);
    }
    even_filter_apply(&preconditioner->filter, source, target);
}
