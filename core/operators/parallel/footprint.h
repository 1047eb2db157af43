/*
 * The one definition of a parallel beam's entries: the footprint that a pixel leaves on the
 * detector in a view.
 *
 * A model is a case in footprint.c, and every model's footprint is a tent. The linear one is the
 * pixel-driven projector with linear interpolation, and the other is Joseph's (1982).
 */
#ifndef CORE_OPERATORS_PARALLEL_FOOTPRINT_H
#define CORE_OPERATORS_PARALLEL_FOOTPRINT_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/geometry/lattice.h"
#include "core/geometry/scan.h"
#include "core/geometry/sweep.h"

struct view {
    struct lattice lattice;
    int fraction_bits; /* of the fixed point */
    double resolution; /* 2 to the power −fraction_bits */
    int64_t reach;     /* the farthest from a pixel's position that a bin has an entry */
    double height;
    double slope;
    bool depth_weighted;
    double cosine;
    double sine;
};

/* A tent. Its position is in bins. */
struct footprint {
    struct span bins; /* those that have an entry */
    double position;
    double height;
    double slope;
};

/* A pixel's width in bins. */
static inline double size_ratio(const struct geometry *geometry)
{
    return image_pixel_size(geometry) / geometry->scan.bin_size;
}

/* The bin on which the image's middle falls, in the view with this cosine and sine. */
static inline double middle_bin(const struct geometry *geometry, double cosine, double sine)
{
    const double *origin = geometry->grid.origin;
    return geometry->scan.center +
           (origin[AXIS_X] * cosine + origin[AXIS_Y] * sine) / geometry->scan.bin_size;
}

/* Every view of a geometry. */
struct parallel_views {
    tomo_team *team;
    size_t size;
    size_t pixel_count;
    size_t bin_count;
    size_t count;
    struct view list[];
};

/* The geometry must be valid. Released with free(); NULL without memory. */
struct parallel_views *parallel_views_new(const struct geometry *geometry, tomo_team *team);

/* No footprint in any view of the geometry has more entries. */
size_t footprint_most_bins(const struct geometry *geometry);

/* In bins: those of all its views lie within these. */
struct interval footprint_half_widths(const struct geometry *geometry);

/* size − the pixel's distance from the line through the middle that runs along the detector. */
static inline double view_depth_weight(const struct view *view, int64_t row, int64_t column)
{
    double size = (double)view->lattice.size;
    double x = (double)column - (size - 1) / 2;
    double y = (size - 1) / 2 - (double)row;
    return size - fabs(y * view->cosine - x * view->sine);
}

/* The pixel's footprint on that part of the detector. */
static inline struct footprint view_footprint(const struct view *view, int64_t row, int64_t column,
                                              struct span bins)
{
    int64_t position = lattice_position(&view->lattice, row, column);
    int64_t first = ((position - view->reach - 1) >> view->fraction_bits) + 1;
    int64_t end = ((position + view->reach) >> view->fraction_bits) + 1;
    double gain = view->depth_weighted ? view_depth_weight(view, row, column) : 1;
    return (struct footprint){
        .bins = {first > bins.first ? first : bins.first, end < bins.end ? end : bins.end},
        .position = (double)position * view->resolution,
        .height = gain * view->height,
        .slope = gain * view->slope,
    };
}

static inline float footprint_weight(const struct footprint *footprint, int64_t bin)
{
    return (float)(footprint->height - footprint->slope * fabs((double)bin - footprint->position));
}

/* The rest say what visiting every footprint would, but sooner. */

/* Columns whose footprint is a linear interpolation between two bins of the detector, if any. */
struct span view_columns_interpolated(const struct view *view, int64_t row, int64_t bin_count);

/* For one of those: returns the first bin, and gives the weights of both. */
static inline int64_t view_interpolate(const struct view *view, int64_t row, int64_t column,
                                       float weights[2])
{
    int64_t position = lattice_position(&view->lattice, row, column);
    int64_t one = (int64_t)1 << view->fraction_bits;
    int64_t after = position & (one - 1);
    double slope = view->slope * view->resolution;
    weights[0] = (float)(slope * (double)(after <= view->reach ? one - after : 0));
    weights[1] = (float)(slope * (double)(one - after <= view->reach ? after : 0));
    return position >> view->fraction_bits;
}

/* Columns outside the result have no entry in these bins. */
struct span view_columns_reaching(const struct view *view, int64_t row, struct span bins);

/* The bins within a distance of any pixel. They lie on the detector, even if there are none. */
struct span view_shadow(const struct view *view, double distance, int64_t bin_count);

/* How many pixels have an entry in the bin. */
size_t view_count_pixels(const struct view *view, int64_t bin);

/* The same for each of the first `bin_count` bins. */
void view_count_all_pixels(const struct view *view, size_t bin_count, struct sweep *sweep,
                           size_t *counts);

/* Whether reversing the order of both the pixels and the bins leaves the entries in place. */
bool view_is_symmetric(const struct view *view, size_t bin_count);

/* No pixel has more entries in the view. */
size_t view_most_bins(const struct view *view);

/* Adds to counts[column] the number of entries that each pixel of the row has in these bins. */
void view_count_bins(const struct view *view, int64_t row, struct span bins, size_t *counts);

/*
 * A full footprint has view_most_bins from its first on, where they are on the detector. This is
 * the view's number of entries if every footprint is full, and more than that otherwise.
 */
uint64_t view_count_if_full(const struct view *view, int64_t bin_count);

/* As view_count_bins, for full footprints, but into the differences from column to column. */
void view_count_changes(const struct view *view, int64_t row, int64_t bin_count, size_t *changes);

#endif
