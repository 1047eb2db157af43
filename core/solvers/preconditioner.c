#include "core/solvers/preconditioner.h"

#include <math.h>

#include "core/operators/differences.h"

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
