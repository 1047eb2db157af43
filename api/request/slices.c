/* Which rows of the detector are reconstructed, and where their flats and darks are. */
#include <stdio.h>
#include <stdlib.h>

#include "api/options/value.h"
#include "api/request/steps.h"

static bool default_slices(struct plan *plan, struct problem *problem)
{
    size_t row_count = plan->sinogram.row_count;
    if (option_is_set(&plan->options, OPTION_SLICES) ||
        !option_applies(&plan->options, OPTION_SLICES) || row_count == 1) {
        return true;
    }
    char text[32];
    bool takes_all = plan->kind == KIND_RECONSTRUCT;
    snprintf(text, sizeof text, takes_all ? "0:%zu" : "%zu", takes_all ? row_count : row_count / 2);
    return options_settle_text(&plan->options, OPTION_SLICES, text, problem);
}

static bool select_range(struct plan *plan, struct selected_range range, struct problem *problem)
{
    size_t row_count = plan->sinogram.row_count;
    size_t end = range.to == SIZE_MAX ? row_count : range.to;
    if (range.from >= row_count || end > row_count) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "slices",
                           "slices reaches row %zu, but the sinogram's rows are 0 to %zu.",
                           range.from >= row_count ? range.from : end - 1, row_count - 1);
    }
    for (size_t row = range.from; row < end; row += range.step) {
        if (plan->slice_count == row_count) {
            return problem_set(problem, PROBLEM_INVALID_OPTION, "slices",
                               "slices names more than the sinogram's %zu rows. Name each once.",
                               row_count);
        }
        plan->slice_rows[plan->slice_count++] = row;
    }
    return true;
}

static bool select_rows(struct plan *plan, struct problem *problem)
{
    if (plan->sinogram.row_count > plan->limits->bins) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, "sinogram",
                           "sinogram has %zu detector rows, but this server allows at most %zu.",
                           plan->sinogram.row_count, plan->limits->bins);
    }
    plan->slice_rows = calloc(plan->sinogram.row_count, sizeof *plan->slice_rows);
    if (!plan->slice_rows) {
        return problem_no_memory(problem);
    }
    const char *text = option_text(&plan->options, OPTION_SLICES);
    plan->slice_count = text ? 0 : 1;
    struct selected_range range;
    while (text && selection_next(&text, &range)) {
        if (!select_range(plan, range, problem)) {
            return false;
        }
    }
    return true;
}

static bool check_single_slice(const struct plan *plan, struct problem *problem)
{
    bool has_reference = option_is_set(&plan->options, OPTION_REFERENCE);
    return plan->slice_count == 1 || (plan->kind == KIND_RECONSTRUCT && !has_reference) ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "slices",
                       "slices picks %zu rows, but %s%s is for one. Name it, as in slices=%zu.",
                       plan->slice_count, has_reference ? "a reference" : "kind=",
                       has_reference ? "" : option_text(&plan->options, OPTION_KIND),
                       plan->sinogram.row_count / 2);
}

/* Takes the last axis of that extent out of `axes`, and gives its stride. Any axis has one of 1. */
static bool take_axis(struct axes *axes, size_t extent, size_t *stride)
{
    *stride = 0;
    for (int axis = axes->count - 1; axis >= 0; axis--) {
        if (axes->extents[axis] == extent) {
            *stride = axes->strides[axis];
            axes->count--;
            for (; axis < axes->count; axis++) {
                axes->extents[axis] = axes->extents[axis + 1];
                axes->strides[axis] = axes->strides[axis + 1];
            }
            return true;
        }
    }
    return extent == 1;
}

/* One exposure or several, each of the detector's shape; or one number for all bins. */
static bool find_frames(const struct plan *plan, enum option input, struct stack *frames,
                        struct problem *problem)
{
    const struct array *array = &plan->inputs[input];
    if (!array->source) {
        return true;
    }
    struct axes axes = long_axes(array);
    bool is_transposed = option_choice(&plan->options, OPTION_AXIS) == ROTATION_AXIS_HORIZONTAL;
    struct stack stored = is_transposed ? transposed_projections(plan->sinogram) : plan->sinogram;
    size_t bins = stored.plane.column_count;
    *frames = (struct stack){.plane = {.row_count = 1, .column_count = bins},
                             .row_count = stored.row_count};
    if (axes.count > 0 &&
        !(take_axis(&axes, bins, &frames->plane.column_stride) &&
          take_axis(&axes, frames->row_count, &frames->row_stride) && axes.count <= 1)) {
        char text[SHAPE_TEXT_SIZE];
        const char *name = option_table[input].name;
        return problem_set(
            problem, PROBLEM_SHAPE_MISMATCH, name,
            "%s is %s, but it must be one or more exposures of the detector's %zu × %zu.", name,
            shape_text(&array->shape, text), frames->row_count, bins);
    }
    if (axes.count == 1) {
        frames->plane.row_count = axes.extents[0];
        frames->plane.row_stride = axes.strides[0];
    }
    *frames = is_transposed ? transposed_projections(*frames) : *frames;
    return true;
}

bool plan_slices(struct plan *plan, struct problem *problem)
{
    return default_slices(plan, problem) && select_rows(plan, problem) &&
           check_single_slice(plan, problem) &&
           find_frames(plan, OPTION_FLAT, &plan->flat, problem) &&
           find_frames(plan, OPTION_DARK, &plan->dark, problem);
}
