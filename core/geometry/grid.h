/* Where an image's pixels, or a volume's voxels, lie. A slice is a grid of height 1. */
#ifndef CORE_GEOMETRY_GRID_H
#define CORE_GEOMETRY_GRID_H

#include <stdbool.h>
#include <stddef.h>

/* Columns run along +x, rows along −y, and slices along +z. Columns vary fastest in memory. */
enum axis {
    AXIS_X,
    AXIS_Y,
    AXIS_Z,
    AXIS_COUNT
};

struct grid {
    size_t extent[AXIS_COUNT];
    double spacing[AXIS_COUNT];
    double origin[AXIS_COUNT]; /* of the grid's middle, from the rotation axis */
};

/* A square slice around the axis. */
static inline struct grid grid_of_slice(size_t size, double pixel_size)
{
    return (struct grid){{size, size, 1}, {pixel_size, pixel_size, pixel_size}, {0}};
}

/* Whether the rotation axis runs through its middle. */
static inline bool grid_is_on_axis(const struct grid *grid)
{
    return grid->origin[AXIS_X] == 0 && grid->origin[AXIS_Y] == 0;
}

static inline size_t grid_count(const struct grid *grid)
{
    return grid->extent[AXIS_X] * grid->extent[AXIS_Y] * grid->extent[AXIS_Z];
}

/* Of the middle of a column, a row, and a slice. */
static inline double grid_x(const struct grid *grid, size_t column)
{
    double from_middle = (double)column - ((double)grid->extent[AXIS_X] - 1) / 2;
    return grid->origin[AXIS_X] + from_middle * grid->spacing[AXIS_X];
}

static inline double grid_y(const struct grid *grid, size_t row)
{
    double from_middle = (double)row - ((double)grid->extent[AXIS_Y] - 1) / 2;
    return grid->origin[AXIS_Y] - from_middle * grid->spacing[AXIS_Y];
}

static inline double grid_z(const struct grid *grid, size_t slice)
{
    double from_middle = (double)slice - ((double)grid->extent[AXIS_Z] - 1) / 2;
    return grid->origin[AXIS_Z] + from_middle * grid->spacing[AXIS_Z];
}

/* The lengths of an array's axes, slowest first. */
struct extents {
    int rank;
    size_t lengths[AXIS_COUNT + 1];
};

static inline size_t extents_count(struct extents extents)
{
    size_t count = 1;
    for (int axis = 0; axis < extents.rank; axis++) {
        count *= extents.lengths[axis];
    }
    return count;
}

/* Slices × rows × columns. */
static inline struct extents grid_extents(const struct grid *grid)
{
    return (struct extents){3, {grid->extent[AXIS_Z], grid->extent[AXIS_Y], grid->extent[AXIS_X]}};
}

#endif
