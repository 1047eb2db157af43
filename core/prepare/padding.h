/*
 * Which views are truncated, and where the object would end if the detector were wider.
 *
 * This is a variant of the water-cylinder extrapolation of Hsieh et al. (2004). A truncated view is
 * extrapolated as the projection of a uniform cylinder about the axis:
 *
 *     value(t)² = value(end)² − curvature·(t² − end²)
 *
 * where t is a ray's distance from the axis. One curvature is fitted to the slopes at all truncated
 * ends, so an extrapolation depends only on its end's value, and varies smoothly with the view.
 */
#ifndef CORE_PREPARE_PADDING_H
#define CORE_PREPARE_PADDING_H

#include "core/prepare/sinogram.h"
#include "tomo/padding.h"

/* A narrower detector shows too little of the slopes at its ends. */
#define TRUNCATION_FEWEST_BINS 12

/* What reads less than this share of the peak is no object. */
#define TRUNCATION_PEAK_SHARE 0.07

struct truncation {
    const struct tomo_scan *scan;
    const float *sinogram;
    double threshold; /* between air and the object */

    /* Set by truncation_fit. */
    bool may_pad[END_COUNT];
    double start[END_COUNT]; /* the distance of the ray at which the extrapolation is anchored */
    double curvature;        /* 0 if the slopes do not show one */
};

struct truncation truncation_of(const struct tomo_scan *scan, const float *sinogram);
void truncation_fit(struct truncation *truncation, tomo_padded_ends ends);

/* As air_depth. */
size_t truncation_air_depth(const struct truncation *truncation, size_t view, enum end end,
                            size_t most);

/* Whether the object runs off that end, and it may be padded. */
bool is_truncated(const struct truncation *truncation, size_t view, enum end end);

/* The distance at which a view's extrapolation reaches zero; `most` at most. */
double cylinder_radius(const struct truncation *truncation, size_t view, enum end end, double most);

/* A ray's distance from the axis, towards that end. It is the same in every view. */
static inline double distance_at_depth(const struct tomo_scan *scan, enum end end, double depth)
{
    return outward_ray(scan, 0, end, depth).offset;
}

/* How many bins lie between the axis and that end. */
static inline double depth_of_axis(const struct tomo_scan *scan, enum end end)
{
    return end == FIRST_END ? scan->center : (double)(scan->bin_count - 1) - scan->center;
}

/* By how many pixels pad_geometry moves the grid's middle along x or y, when it adds `pixels`. */
double padding_shift(const struct grid *grid, enum axis axis, double pixels);

#endif
