/* What a prior measures in an image, as operators. */
#ifndef CORE_OPERATORS_DIFFERENCES_H
#define CORE_OPERATORS_DIFFERENCES_H

#include <math.h>

#include "core/operators/operator.h"

/* The axes that have differences: a grid of height 1 has none along z. */
static inline int gradient_axis_count(const struct grid *grid)
{
    return grid->extent[AXIS_Z] > 1 ? 3 : 2;
}

/* Differences are taken per spacing of x, so that a slope costs the same in every direction. */
static inline double gradient_scale(const struct grid *grid, int axis)
{
    bool differs = grid->extent[axis] > 1 && grid->spacing[axis] != grid->spacing[AXIS_X];
    return differs ? grid->spacing[AXIS_X] / grid->spacing[axis] : 1;
}

/* The longer side of a slice, in spacings of x. */
static inline double slice_span(const struct grid *grid)
{
    return fmax((double)grid->extent[AXIS_X],
                (double)grid->extent[AXIS_Y] / gradient_scale(grid, AXIS_Y));
}

/*
 * ∇: the forward differences, as an image for each axis. Each is the next pixel in memory order
 * less this one, times gradient_scale. Past the edge the difference is 0.
 */
tomo_status differences_new(const struct grid *grid, tomo_team *team, tomo_operator **differences);

/* The pixels themselves: differences of order zero. */
tomo_status identity_new(const struct grid *grid, tomo_team *team, tomo_operator **identity);

#endif
