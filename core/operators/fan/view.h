/*
 * The one definition of a fan beam's X, which is our own extension of the parallel beam's tents.
 * Lengths are in pixels.
 *
 * In a view, a pixel lies `across` from the central ray, at a depth where bins are `spacing` wide.
 * Measured along the detector's direction, the ray of a bin then passes it at the distance
 *
 *     miss = across − (bin − center)·spacing
 *
 * Both `across` and `spacing` are linear in the row and the column, so no position needs a
 * division. With reach = max(1, spacing), and two numbers that belong to the ray alone,
 *
 *     weight = scale·max(0, reach − steepness·|miss|) / reach²
 */
#ifndef CORE_OPERATORS_FAN_VIEW_H
#define CORE_OPERATORS_FAN_VIEW_H

#include <math.h>
#include <stdbool.h>

#include "core/geometry/scan.h"

/* A pixel's two coordinates. */
enum fan_axis {
    FAN_ROW,
    FAN_COLUMN,
    FAN_AXIS_COUNT
};

/* A linear function of the row and the column. */
struct fan_plane {
    double origin;
    double step[FAN_AXIS_COUNT];
};

struct fan_view {
    struct fan_plane across;
    struct fan_plane spacing;
    double source[FAN_AXIS_COUNT];
    double cosine;
    double sine;
    double center;
    double spread;          /* spacing per unit of depth */
    double central_spacing; /* at the rotation axis */
    double least_spacing;   /* over all pixels and angles */
    double pixel_size;
    tomo_model model;
    int size;
    int bin_count;
};

struct fan_ray {
    double offset; /* bin − center */
    double steepness;
    double scale;
};

/* The geometry must be valid. */
struct fan_view fan_view_of(const struct geometry *geometry, double angle);
struct fan_ray fan_ray_of(const struct fan_view *view, int bin);

/* Every ray's steepness and scale. */
void fan_tabulate_rays(const struct fan_view *view, float *steepnesses, float *scales);

/* An upper bound on the entries of one view, at any angle. */
double fan_most_entries(const struct geometry *geometry);

static inline double fan_plane_at(const struct fan_plane *plane, double row, double column)
{
    return plane->origin + plane->step[FAN_ROW] * row + plane->step[FAN_COLUMN] * column;
}

/* The miss of the ray with this offset. */
static inline struct fan_plane fan_miss_plane(const struct fan_view *view, double offset)
{
    const struct fan_plane *across = &view->across;
    const struct fan_plane *spacing = &view->spacing;
    return (struct fan_plane){
        across->origin - offset * spacing->origin,
        {across->step[FAN_ROW] - offset * spacing->step[FAN_ROW],
         across->step[FAN_COLUMN] - offset * spacing->step[FAN_COLUMN]},
    };
}

/* Unlike fmax and fmin, these are one instruction. */
static inline double fan_larger(double one, double other)
{
    return one > other ? one : other;
}

static inline double fan_clamp(double value, double low, double high)
{
    return fan_larger(value < high ? value : high, low);
}

/* Returns whether X has this entry. Only then does the weight mean anything. */
static inline bool fan_entry(const struct fan_view *view, const struct fan_ray *ray, int row,
                             int column, double *weight)
{
    double spacing = fan_plane_at(&view->spacing, row, column);
    double miss = fan_plane_at(&view->across, row, column) - ray->offset * spacing;
    double reach = fan_larger(spacing, 1);
    double tent = reach - ray->steepness * fabs(miss);
    *weight = ray->scale * tent / (reach * reach);
    return tent >= TOMO_SMALLEST_WEIGHT * reach;
}

#endif
