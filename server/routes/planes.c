/* One plane of a stack. A coronal or a sagittal one has a row for each slice, from the first. */
#include <stdlib.h>

#include "server/routes/download.h"

/* A sagittal plane's values lie a row apart, and so each takes a read of its own. */
static const double seconds_to_seek = 1e-6;

static struct plane find_plane(const struct shape *shape, enum anatomical_plane which, size_t index)
{
    size_t slices = shape->extents[0];
    size_t height = shape->extents[1];
    size_t width = shape->extents[2];
    switch (which) {
    case PLANE_CORONAL:
        return (struct plane){index * width, slices, height * width, width, 1};
    case PLANE_SAGITTAL:
        return (struct plane){index, slices, height * width, height, width};
    default:
        return (struct plane){index * height * width, height, width, width, 1};
    }
}

static struct shape as_stack(const struct shape *shape)
{
    return shape->rank == 3 ? *shape : (struct shape){3, {1, shape->extents[0], shape->extents[1]}};
}

static bool read_plane(const struct array *array, const struct plane *plane, struct image *image,
                       struct problem *problem)
{
    *image = (struct image){
        .values = malloc(plane->row_count * plane->column_count * sizeof(float)),
        .width = plane->column_count,
        .height = plane->row_count,
    };
    return image->values ? array_read_plane(array, plane, image->values, problem)
                         : problem_no_memory(problem);
}

bool read_slice(const struct array *array, size_t slice, struct image *image,
                struct problem *problem)
{
    struct shape shape = as_stack(&array->shape);
    struct plane plane = find_plane(&shape, PLANE_AXIAL, slice);
    return read_plane(array, &plane, image, problem);
}

bool download_read_plane(const struct request *request, const struct download *download,
                         double seconds_each, struct image *image, struct problem *problem)
{
    const struct query *query = &request->query;
    struct shape shape = as_stack(&download->array.shape);
    enum anatomical_plane which = query_choice(query, QUERY_PLANE, PLANE_AXIAL);
    size_t count = shape.extents[which];
    size_t usual = query_has(query, QUERY_PLANE) ? count / 2 : 0;
    size_t index = (size_t)query_number(query, QUERY_SLICE, (double)usual);
    struct plane plane = find_plane(&shape, which, index);
    *image = (struct image){0};
    return check_index("slice", index, count, problem) &&
           download_affords(request, (double)(plane.row_count * plane.column_count),
                            seconds_each + (which == PLANE_SAGITTAL ? seconds_to_seek : 0),
                            problem) &&
           read_plane(&download->array, &plane, image, problem);
}
