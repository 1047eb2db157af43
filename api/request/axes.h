/* An input's axes, without those of length 1. */
#ifndef API_REQUEST_AXES_H
#define API_REQUEST_AXES_H

#include "api/formats/array/array.h"

struct axes {
    int count;
    size_t extents[ARRAY_MAX_RANK];
    size_t strides[ARRAY_MAX_RANK];
};

struct axes long_axes(const struct array *array);
struct plane plane_of(const struct axes *axes, int row_axis, int column_axis);

/* For an array of three long axes where at most two will do. */
bool refuse_rank(const struct array *array, const char *field, struct problem *problem);

#endif
