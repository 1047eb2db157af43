/* A fan beam's entries, ray by ray. */
#include "core/operators/fan/operator.h"

#include <math.h>

#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

/* Rays × rows of the image. */
#define TASK_WORK 65536

/* Far above the rounding of a miss, so that fan_entry alone decides what is an entry. */
#define SLACK 1e-6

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
UNROLLED size_t trace_ray(const struct fan_view *view, struct fan_ray ray, struct fan_plane miss,
                          uint32_t *columns, float *values)
{
    double width = 1 / ray.steepness;
    int deepest_column = view->spacing.step[FAN_COLUMN] > 0 ? view->size - 1 : 0;
    size_t count = 0;
    for (int row = 0; row < view->size; row++) {
        double reach = fan_larger(fan_bin_width(view, row, deepest_column), 1);
        if (view->is_curved) {
            /* The other end may be farther from the source. */
            reach = fan_larger(fan_bin_width(view, row, view->size - 1 - deepest_column), reach);
        }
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

/* Each branch has a copy of the loops, in which the detector's shape is a constant. */
UNROLLED size_t trace(const struct fan_view *view, int bin, uint32_t *columns, float *values)
{
    struct fan_ray ray = fan_ray_of(view, bin);
    const struct fan_view copy = *view;
    return copy.is_curved
               ? trace_ray(&copy, ray, curved_planes_of(view, bin).miss, columns, values)
               : trace_ray(&copy, ray, fan_ray_planes_of(&copy, bin).miss, columns, values);
}

static size_t rays_per_task(const struct geometry *geometry)
{
    return TASK_WORK / image_size(geometry);
}

static void trace_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct sparse_rows *rows = context;
    const struct geometry *geometry = rows->source;
    const tomo_sparse *matrix = rows->matrix;
    size_t end = smaller_size((index + 1) * rays_per_task(geometry), rows->count);
    for (size_t row = index * rays_per_task(geometry); row < end; row++) {
        double angle = geometry->scan.angles[(rows->first + row) / geometry->scan.bin_count];
        int bin = (int)((rows->first + row) % geometry->scan.bin_count);
        struct fan_view view = fan_view_of(geometry, angle);
        if (matrix) {
            size_t start = matrix->row_starts[row];
            trace(&view, bin, matrix->columns + start, matrix->values + start);
        } else {
            rows->lengths[row] = trace(&view, bin, NULL, NULL);
        }
    }
}

tomo_status fan_copy_rows(const struct geometry *geometry, tomo_team *team, size_t first,
                          size_t count, tomo_sparse **rows)
{
    struct sparse_rows range = {geometry, first, count,
                                .column_count = grid_count(&geometry->grid)};
    return sparse_build(range, team, parts_of(count, rays_per_task(geometry)), trace_task, rows);
}
