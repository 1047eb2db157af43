#include "core/operators/fan/entries.h"

#include <math.h>
#include <stdlib.h>

#include "core/geometry/lattice.h"
#include "core/operators/fan/view.h"
#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

/* Rays × rows of the image. */
#define TASK_WORK 65536

/* Far above the rounding of a miss, so that fan_entry alone decides what is an entry. */
#define SLACK 1e-6

/* The rows are traced twice: for their lengths, and then into the matrix. */
struct tracing {
    const struct geometry *geometry;
    size_t first;
    size_t count;
    size_t rays_per_task;
    size_t *lengths;
    tomo_sparse *matrix;
};

/* The columns in which |start + column·step| may be at most `limit`. */
static struct span columns_within(double start, double step, double limit, int size)
{
    if (fabs(step) * size < SLACK / 2) {
        return (struct span){0, fabs(start) <= limit ? size : 0};
    }
    double inverse = 1 / step;
    double middle = -start * inverse;
    double half = limit * fabs(inverse);
    return (struct span){(int64_t)fan_clamp(middle - half + 1, 0, size),
                         (int64_t)fan_clamp(middle + half + 1, 0, size)};
}

/* Returns the number of entries. `columns` and `values` are both NULL, or receive them. */
static inline size_t trace(const struct fan_view *view, int bin, uint32_t *columns, float *values)
{
    struct fan_ray ray = fan_ray_of(view, bin);
    struct fan_plane miss = fan_miss_plane(view, ray.offset);
    double width = 1 / ray.steepness;
    int deepest_column = view->spacing.step[FAN_COLUMN] > 0 ? view->size - 1 : 0;
    size_t count = 0;
    for (int row = 0; row < view->size; row++) {
        double reach = fan_larger(fan_plane_at(&view->spacing, row, deepest_column), 1);
        struct span near = columns_within(fan_plane_at(&miss, row, 0), miss.step[FAN_COLUMN],
                                          reach * width + SLACK, view->size);
        for (int64_t column = near.first; column < near.end; column++) {
            double weight;
            bool is_entry = fan_entry(view, &ray, row, (int)column, &weight);
            if (columns && is_entry) {
                columns[count] = (uint32_t)((int64_t)row * view->size + column);
                values[count] = (float)weight;
            }
            count += is_entry;
        }
    }
    return count;
}

static void trace_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct tracing *tracing = context;
    const struct geometry *geometry = tracing->geometry;
    const tomo_sparse *matrix = tracing->matrix;
    size_t end = smaller_size((index + 1) * tracing->rays_per_task, tracing->count);
    for (size_t row = index * tracing->rays_per_task; row < end; row++) {
        double angle = geometry->scan.angles[(tracing->first + row) / geometry->scan.bin_count];
        int bin = (int)((tracing->first + row) % geometry->scan.bin_count);
        struct fan_view view = fan_view_of(geometry, angle);
        if (matrix) {
            size_t start = matrix->row_starts[row];
            trace(&view, bin, matrix->columns + start, matrix->values + start);
        } else {
            tracing->lengths[row] = trace(&view, bin, NULL, NULL);
        }
    }
}

static tomo_status trace_all(struct tracing *tracing, tomo_team *team)
{
    size_t task_count = parts_of(tracing->count, tracing->rays_per_task);
    tomo_team_run(team, task_count, trace_task, tracing);
    return team_status(team);
}

tomo_status fan_copy_rows(const struct geometry *geometry, tomo_team *team, size_t first,
                          size_t count, tomo_sparse **rows)
{
    size_t *lengths = calloc(count + 1, sizeof *lengths);
    struct tracing tracing = {geometry, first, count, TASK_WORK / slice_size(geometry),
                              lengths,  NULL};
    tomo_status status = lengths ? trace_all(&tracing, team) : TOMO_NO_MEMORY;
    if (status == TOMO_OK) {
        status =
            sparse_with_lengths_new(count, grid_count(&geometry->grid), lengths, &tracing.matrix);
    }
    if (status == TOMO_OK) {
        status = trace_all(&tracing, team);
    }
    free(lengths);
    *rows = sparse_kept_if_ok(tracing.matrix, status);
    return status;
}
