/* What only a cone has: its detector's rows, and vectors in place of angles and distances. */
#include <math.h>
#include <stdlib.h>

#include "api/request/planning.h"

bool is_circular(const struct options *options)
{
    return option_number(options, OPTION_PITCH) == 0 && !option_is_set(options, OPTION_VECTORS);
}

bool count_vectors(struct plan *plan, struct problem *problem)
{
    static const enum option replaced[] = {
        OPTION_ANGLES,   OPTION_ANGLE_RANGE, OPTION_ANGLE_ENDPOINT, OPTION_ROTATION,
        OPTION_BIN_SIZE, OPTION_ROW_SIZE,    OPTION_SOURCE_ORIGIN,  OPTION_SOURCE_DETECTOR,
        OPTION_PITCH,    OPTION_DETECTOR,
    };
    for (size_t index = 0; index < sizeof replaced / sizeof *replaced; index++) {
        if (!leave_unused(plan, replaced[index], "vectors give the whole geometry", problem)) {
            return false;
        }
    }
    const struct array *vectors = &plan->inputs[OPTION_VECTORS];
    struct axes axes = long_axes(vectors);
    size_t count = shape_count(&vectors->shape);
    char text[SHAPE_TEXT_SIZE];
    plan->view_count = count / NUMBERS_IN_VECTOR;
    return (axes.count == 2 ? axes.extents[1] == NUMBERS_IN_VECTOR
                            : axes.count == 1 && count % NUMBERS_IN_VECTOR == 0) ||
           problem_set(problem, PROBLEM_SHAPE_MISMATCH, "vectors",
                       "vectors holds %s numbers, but it must have a row of 12 for each view: the "
                       "source, the detector's middle, and the steps to the next bin and row.",
                       shape_text(&vectors->shape, text));
}

bool plan_vectors(struct plan *plan, struct problem *problem)
{
    const struct array *vectors = &plan->inputs[OPTION_VECTORS];
    struct axes axes = long_axes(vectors);
    size_t count = plan->view_count * NUMBERS_IN_VECTOR;
    double *stored = calloc(count, sizeof *stored);
    plan->vectors = calloc(count, sizeof *plan->vectors);
    if (!stored || !plan->vectors) {
        free(stored);
        return problem_no_memory(problem);
    }
    bool read = array_check_values(vectors, "vectors", problem) &&
                array_read_doubles(vectors, 0, count, stored, problem);
    /* A file may keep them column by column. */
    for (size_t index = 0; read && index < count; index++) {
        plan->vectors[index] =
            stored[axes.count == 2 ? index / NUMBERS_IN_VECTOR * axes.strides[0] +
                                         index % NUMBERS_IN_VECTOR * axes.strides[1]
                                   : index];
    }
    free(stored);
    return read;
}

/* As many as the volume is high at the axis. */
static double rows_for_height(const struct options *options)
{
    double rows_per_slice = 1;
    if (option_is_set(options, OPTION_SLICE_SIZE) && option_is_set(options, OPTION_SOURCE_ORIGIN)) {
        rows_per_slice = option_number(options, OPTION_SLICE_SIZE) *
                         option_number(options, OPTION_SOURCE_DETECTOR) /
                         option_number(options, OPTION_SOURCE_ORIGIN) /
                         option_number(options, OPTION_ROW_SIZE);
    }
    /* A ratio beyond the largest is refused with the geometry, which can name the cause. */
    rows_per_slice = rows_per_slice > TOMO_LARGEST_SIZE_RATIO ? 1 : rows_per_slice;
    return fmax(1, round(option_number(options, OPTION_HEIGHT) * rows_per_slice));
}

bool shape_cone(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    bool has_sinogram = plan->inputs[OPTION_SINOGRAM].source != NULL;
    if (!has_sinogram && !option_is_set(options, OPTION_HEIGHT) &&
        !option_is_set(options, OPTION_DETECTOR_ROWS)) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, "height",
                           "height is missing, and there is no sinogram to take it from.");
    }
    if (option_is_set(options, OPTION_BIN_SIZE) &&
        !default_to(plan, OPTION_ROW_SIZE, option_number(options, OPTION_BIN_SIZE), problem)) {
        return false;
    }
    double found = has_sinogram ? (double)plan->sinogram.row_count : rows_for_height(options);
    if (!default_to(plan, OPTION_DETECTOR_ROWS, found, problem)) {
        return false;
    }
    size_t rows = option_count(options, OPTION_DETECTOR_ROWS);
    if (has_sinogram && rows != plan->sinogram.row_count) {
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "detector_rows",
                           "detector_rows is %zu, but the sinogram has %zu. Leave it out, and it "
                           "is read from the sinogram.",
                           rows, plan->sinogram.row_count);
    }
    plan->sinogram.row_count = rows;
    return true;
}

bool find_height(struct plan *plan, size_t *height, struct problem *problem)
{
    tomo_recipe recipe = plan->recipe;
    tomo_environment environment = plan->environment;
    recipe.method = TOMO_METHOD_NONE;
    environment.memory_limit = 0;
    tomo_status status = tomo_recipe_complete(&recipe, &plan->data, &environment, NULL);
    *height = recipe.height;
    return plan_check(plan, status, problem) &&
           check_limit("height", "height", *height, plan->limits->bins, problem);
}
