/*
 * The back-projection of filtered rows onto columns of voxels, which run along the axis.
 *
 * In one view, all voxels of a column fall on the same bin and have the same weight, and their rows
 * are evenly spaced. So both the data and the voxels are stored with z varying fastest.
 */
#ifndef CORE_ANALYTIC_FDK_KERNELS_H
#define CORE_ANALYTIC_FDK_KERNELS_H

#include <stdbool.h>
#include <stddef.h>

/* Views and slices are taken in groups of this many. */
#define FDK_GROUP 8

/* The rows on each side of a band that stand for all that lies beyond it. */
#define FDK_GUARD 10

/*
 * Some neighbouring rows of every filtered view. A guard is 0, so that the bands' back-projections
 * add up to the detector's. But where the detector ends, it repeats the outermost row.
 */
struct fdk_band {
    float *values; /* views × bins × stride: a guard, the rows, and a guard */
    size_t stride;
    size_t view_count;
    size_t bin_count;
    size_t first_row; /* on the detector */
    size_t row_count;
    bool is_lowest;
    bool is_highest;
};

/*
 * Lengths across the axis are in the spacing of the rays at the axis, and heights in that of the
 * rows. In the view at the angle α, the column at x and y has
 *
 *     offset = x·cos α + y·sin α        depth = 1 + spread·(y·cos α − x·sin α)
 */
struct fdk_rays {
    const float *cosines; /* for each view of the band, and 0 to the end of its group */
    const float *sines;
    float spread; /* the spacing of the rays at the axis, over its distance from the source */
    bool is_curved;
    float center;     /* among the band's bins */
    float center_row; /* from the beginning of its lower guard */
    float first_height;
    float slice_height;
    size_t slice_count; /* whole groups */
};

struct fdk_column {
    float x;
    float y;
};

struct fdk_tile {
    const struct fdk_column *columns;
    size_t column_count;
    float *sums; /* columns × slices, from the beginning of a cache line */

    /* No two neighbouring voxels of a column lie more rows apart than this, in any view. */
    double steepest;
};

/* Adds the band's views, interpolated linearly and weighted for distance, to sums that are 0. */
typedef void fdk_kernel(const struct fdk_band *band, const struct fdk_rays *rays,
                        const struct fdk_tile *tile);

/* The first defines the result. */
fdk_kernel fdk_backproject_portable;
fdk_kernel fdk_backproject_avx2;

#endif
