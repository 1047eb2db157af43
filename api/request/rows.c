/*
 * Reading one detector row from the job's files. Where the rows are a file's fastest axis, as with
 * a horizontal rotation axis, one row costs a pass over the whole file, so a band of neighbouring
 * rows is kept.
 */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "api/request/planning.h"

enum {
    MOST_BAND_BYTES = 128 << 20,
    BANDS_IN_LIMIT = 8,
    VALUES_IN_TASK = 1 << 16,
};

static size_t row_length(const struct stack *stack)
{
    return stack->plane.row_count * stack->plane.column_count;
}

/* 0 where rows are read singly. */
static size_t rows_in_band(const struct plan *plan)
{
    const struct stack *stack = &plan->sinogram;
    bool are_fastest = stack->row_count > 1 && stack->row_stride < stack->plane.column_stride &&
                       stack->row_stride < stack->plane.row_stride;
    if (!are_fastest || !plan->inputs[OPTION_SINOGRAM].source) {
        return 0;
    }
    size_t room = smaller(MOST_BAND_BYTES, plan->limits->memory_bytes / BANDS_IN_LIMIT);
    size_t count = smaller(room / sizeof(float) / row_length(stack), stack->row_count);
    return count > 1 ? count : 0;
}

size_t band_bytes(const struct plan *plan)
{
    return rows_in_band(plan) * row_length(&plan->sinogram) * sizeof(float);
}

/* The band holds views × rows × bins. */
static bool load_band(struct plan *plan, size_t first, size_t count)
{
    const struct stack *stack = &plan->sinogram;
    struct band *band = &plan->band;
    band->values = band->values ? band->values : malloc(band_bytes(plan));
    struct plane projection = {.row_count = count,
                               .row_stride = stack->row_stride,
                               .column_count = stack->plane.column_count,
                               .column_stride = stack->plane.column_stride};
    bool read = band->values || problem_no_memory(&plan->failure);
    for (size_t view = 0; read && view < stack->plane.row_count; view++) {
        projection.first =
            stack->plane.first + first * stack->row_stride + view * stack->plane.row_stride;
        read =
            array_read_plane(&plan->inputs[OPTION_SINOGRAM], &projection,
                             band->values + view * count * projection.column_count, &plan->failure);
    }
    band->first_row = first;
    band->row_count = read ? count : 0;
    return read;
}

static bool read_from_band(struct plan *plan, size_t row, float *values)
{
    const struct stack *stack = &plan->sinogram;
    const struct band *band = &plan->band;
    size_t first = row - row % rows_in_band(plan);
    if ((band->row_count == 0 || band->first_row != first) &&
        !load_band(plan, first, smaller(rows_in_band(plan), stack->row_count - first))) {
        return false;
    }
    size_t bins = stack->plane.column_count;
    for (size_t view = 0; view < stack->plane.row_count; view++) {
        memcpy(values + view * bins, band->values + (view * band->row_count + row - first) * bins,
               bins * sizeof *values);
    }
    return true;
}

/*
 * A row is a short run in each projection, so on a scan that is not in memory it would wait for the
 * disk once for each view. While rows are read in their order, the disk fetches those ahead.
 */
static void read_ahead(struct plan *plan, size_t row)
{
    const size_t bytes_ahead = 64 << 20;
    const struct array *input = &plan->inputs[OPTION_SINOGRAM];
    const struct stack *stack = &plan->sinogram;
    size_t reach =
        2 + bytes_ahead / (stack->plane.row_count * stack->plane.column_count * input->type.bytes);
    bool is_in_order = row > 0 && row == plan->next_row;
    size_t first = is_in_order && plan->expected_end > row ? plan->expected_end : row;
    size_t end = smaller(row + reach, stack->row_count);
    plan->next_row = row + 1;
    plan->expected_end = first;
    if (is_in_order && first < end && first - row <= reach / 2) {
        struct plane plane = stack->plane;
        plane.first += first * stack->row_stride;
        array_expect_planes(input, &plane, end - first, stack->row_stride);
        plan->expected_end = end;
    }
}

struct shared_read {
    const struct array *input;
    const struct plane *plane;
    size_t lines_in_task;
    float *values;
    atomic_bool has_failed;
    struct problem *problem; /* for the first task that fails */
};

static void read_lines(void *context, size_t task, int thread)
{
    (void)thread;
    struct shared_read *read = context;
    size_t first = task * read->lines_in_task;
    struct plane lines = *read->plane;
    lines.first += first * lines.row_stride;
    lines.row_count = smaller(read->lines_in_task, lines.row_count - first);
    struct problem problem = {0};
    if (!array_read_plane(read->input, &lines, read->values + first * lines.column_count,
                          &problem) &&
        !atomic_exchange(&read->has_failed, true)) {
        *read->problem = problem;
    }
}

/* Copying and converting a large plane from a local file is work that the job's threads share. */
static bool read_plane(struct plan *plan, const struct array *input, const struct plane *plane,
                       float *values)
{
    size_t lines_in_task = VALUES_IN_TASK / plane->column_count + 1;
    if (plane->row_count <= lines_in_task || plane->row_stride < plane->column_stride ||
        !source_is_local(input->source)) {
        return array_read_plane(input, plane, values, &plan->failure);
    }
    tomo_team *team = plan->environment.team;
    struct shared_read read = {input, plane, lines_in_task, values, false, &plan->failure};
    tomo_team_run(team, (plane->row_count - 1) / lines_in_task + 1, read_lines, &read);
    return !read.has_failed && !tomo_team_is_cancelled(team);
}

bool read_detector_row(void *context, tomo_exposure exposure, size_t row, float *values)
{
    static const enum option files[] = {OPTION_SINOGRAM, OPTION_FLAT, OPTION_DARK,
                                        OPTION_RAY_WEIGHTS};
    struct plan *plan = context;
    if (exposure == TOMO_EXPOSURE_VIEWS && rows_in_band(plan) > 0) {
        return read_from_band(plan, row, values);
    }
    const struct array *input = &plan->inputs[files[exposure]];
    const struct stack *stacks[] = {&plan->sinogram, &plan->flat, &plan->dark, &plan->ray_weights};
    struct plane plane = stacks[exposure]->plane;
    plane.first += row * stacks[exposure]->row_stride;

    if (exposure == TOMO_EXPOSURE_VIEWS) {
        read_ahead(plan, row);
    }

    /* The plane of ADRT data is the first of four quadrants. */
    size_t plane_count = plan->geometry == TOMO_SCAN_ADRT && !plan->has_rays ? 4 : 1;
    bool read = true;
    for (size_t index = 0; read && index < plane_count; index++) {
        read = read_plane(plan, input, &plane, values);
        plane.first += array_stride(input, 0);
        values += plane.row_count * plane.column_count;
    }
    return read;
}
