/* Where the exposures lie in the files of flats and darks. */
#include "api/request/planning.h"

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

bool plan_frames(struct plan *plan, struct problem *problem)
{
    if (plan->sinogram.row_count > plan->limits->bins) {
        bool has_sinogram = plan->inputs[OPTION_SINOGRAM].source != NULL;
        const char *field = has_sinogram ? "sinogram" : "detector_rows";
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, field,
                           "%s has %zu detector rows, but this server allows at most %zu.",
                           has_sinogram ? "sinogram" : "The cone", plan->sinogram.row_count,
                           plan->limits->bins);
    }
    return find_frames(plan, OPTION_FLAT, &plan->flat, problem) &&
           find_frames(plan, OPTION_DARK, &plan->dark, problem);
}
