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
 *
 * On a curved detector, whose bins are δ apart, `spacing` is the depth times sin δ. The ray at the
 * angle γ misses the pixel by their true distance, and bins widen with the distance from the
 * source:
 *
 *     miss = across·cos γ − spacing·sin γ / sin δ
 *     reach = max(1, hypot(spacing, across·sin δ))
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
    bool is_curved;
    double bin_angle; /* δ */
    tomo_model model;
    int size;
    int bin_count;
};

struct fan_ray {
    double offset; /* bin − center; on a curved detector sin γ / sin δ */
    double steepness;
    double scale;
    double cosine; /* 1; on a curved detector cos γ */
};

/* Between two bins of a curved detector. For a flat one, it is the step in the angle's tangent. */
static inline double fan_bin_angle(const struct tomo_scan *scan)
{
    return scan->bin_size / scan->source_detector;
}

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

/* A ray's miss, and the spacing. If curved, that is the distance along the ray times sin δ. */
struct fan_ray_planes {
    struct fan_plane miss;
    struct fan_plane spacing;
};

/* For a curved detector. The first two stand behind fan_ray_of and fan_ray_planes_of. */
struct fan_ray curved_ray_of(const struct fan_view *view, int bin);
struct fan_ray_planes curved_planes_of(const struct fan_view *view, int bin);

/* The position on the detector to which a point projects. */
double curved_position(const struct fan_view *view, double row, double column);

/*
 * Four floats for each k from 1 − bin_count to bin_count − 1, at 4·k from the pointer. The first
 * two combine a ray's planes into the miss of the ray k bins on, and the others into what that miss
 * falls by to the next bin.
 */
void curved_tabulate_turns(const struct fan_view *view, float *turns);

static inline struct fan_ray_planes fan_ray_planes_of(const struct fan_view *view, int bin)
{
    if (view->is_curved) {
        return curved_planes_of(view, bin);
    }
    double offset = bin - view->center;
    struct fan_plane miss = {.origin = view->across.origin - offset * view->spacing.origin};
    for (int axis = 0; axis < FAN_AXIS_COUNT; axis++) {
        miss.step[axis] = view->across.step[axis] - offset * view->spacing.step[axis];
    }
    return (struct fan_ray_planes){miss, view->spacing};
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

/* Of a bin at that pixel. */
static inline double fan_bin_width(const struct fan_view *view, double row, double column)
{
    double spacing = fan_plane_at(&view->spacing, row, column);
    double aside = view->spread * fan_plane_at(&view->across, row, column);
    return view->is_curved ? sqrt(spacing * spacing + aside * aside) : spacing;
}

/* Returns whether X has this entry. Only then does the weight mean anything. */
static inline bool fan_entry(const struct fan_view *view, const struct fan_ray *ray, int row,
                             int column, double *weight)
{
    double spacing = fan_plane_at(&view->spacing, row, column);
    double across = fan_plane_at(&view->across, row, column);
    double miss = (view->is_curved ? across * ray->cosine : across) - ray->offset * spacing;
    double reach = fan_larger(fan_bin_width(view, row, column), 1);
    double tent = reach - ray->steepness * fabs(miss);
    *weight = ray->scale * tent / (reach * reach);
    return tent >= TOMO_SMALLEST_WEIGHT * reach;
}

#endif
