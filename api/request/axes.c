#include "api/request/axes.h"

struct axes long_axes(const struct array *array)
{
    struct axes axes = {0};
    for (int axis = 0; axis < array->shape.rank; axis++) {
        if (array->shape.extents[axis] > 1) {
            axes.extents[axes.count] = array->shape.extents[axis];
            axes.strides[axes.count++] = array_stride(array, axis);
        }
    }
    return axes;
}

struct plane plane_of(const struct axes *axes, int row_axis, int column_axis)
{
    return (struct plane){
        .row_count = axes->extents[row_axis],
        .row_stride = axes->strides[row_axis],
        .column_count = axes->extents[column_axis],
        .column_stride = axes->strides[column_axis],
    };
}

bool refuse_rank(const struct array *array, const char *field, struct problem *problem)
{
    char text[SHAPE_TEXT_SIZE];
    return problem_set(problem, PROBLEM_SHAPE_MISMATCH, field,
                       "%s is %s, but it must be flat or have two axes.", field,
                       shape_text(&array->shape, text));
}
