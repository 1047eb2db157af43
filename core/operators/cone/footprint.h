/*
 * X for upright detectors, whose rows are level and whose columns run along z: separable footprints
 * (Long, Fessler and Balter, 2010). A voxel's shadow is a trapezoid across the bins times a
 * rectangle across the rows, and an entry is its mean over a cell of the detector. Shadows of
 * neighbours fit together, and so do the cells, so no ratio of their sizes makes a pattern.
 *
 * A column of voxels has one trapezoid in each view, and its rectangles are evenly spaced.
 * On the detector, the bin or row i runs from i to i + 1.
 */
#ifndef CORE_OPERATORS_CONE_FOOTPRINT_H
#define CORE_OPERATORS_CONE_FOOTPRINT_H

#include "core/operators/cone/cone.h"

/* Columns of voxels, side by side along x, whose footprints are found together. */
#define STRIP_COLUMNS 16

/* Bins whose weights are found with the footprint. */
#define NEAR_TAPS 4

/* Of a row's height, or of a trapezoid's width. A smaller overlap is no entry. */
#define SLIVER 0x1p-16

/* Edges of slices are multiples of 2⁻²⁸ rows, so that all ways to count entries agree. */
#define FRACTION_BITS 28
#define QUANTUM 0x1p-28

struct index_range {
    int first;
    int end;
};

/* Its rows are numbered upwards. */
struct upright_view {
    double source[AXIS_COUNT];
    double across[2]; /* this and the next are unit vectors in x and y */
    double normal[2];
    double distance; /* from the source to the detector, along the normal */
    double bin_width;
    double row_height;
    double normal_bin; /* where the normal through the source meets the detector */
    double normal_row;
    bool is_flipped;           /* the data's rows are numbered downwards */
    struct index_range slices; /* no ray meets the others */
};

/* Whether every view is upright, and has the whole grid well before its source. */
bool cone_is_upright(const struct cone *cone);
struct upright_view upright_view_of(const struct cone *cone, size_t view);

/* From the data's number of a row to the view's, or back. */
static inline int upright_row(const struct cone *cone, const struct upright_view *view, int row)
{
    return view->is_flipped ? (int)cone->geometry.scan.row_count - 1 - row : row;
}

/* Multiplies a bin's values in those rows by their rays' lengths for each unit of level length. */
void upright_lengthen(const struct cone *cone, const struct upright_view *view, int bin,
                      struct index_range rows, float *values);

/* The footprints of a strip in one view. */
struct strip {
    int first_bin[STRIP_COLUMNS];
    int tap_count[STRIP_COLUMNS];
    int first_row[STRIP_COLUMNS];
    int end_row[STRIP_COLUMNS];
    int first_slice[STRIP_COLUMNS];
    int slice_count[STRIP_COLUMNS];

    double bottom[STRIP_COLUMNS];       /* of the first slice, in rows */
    double slice_height[STRIP_COLUMNS]; /* in rows */
    double row_height[STRIP_COLUMNS];   /* in slices */

    /* The trapezoid is a wide box smoothed by a narrow one. All three are in bins. */
    double start[STRIP_COLUMNS]; /* from the trapezoid's left end to that of the first bin */
    double wide[STRIP_COLUMNS];
    double narrow[STRIP_COLUMNS];
    double top[STRIP_COLUMNS]; /* the longest level path through a voxel */
    double half_per_narrow[STRIP_COLUMNS];

    float weights[NEAR_TAPS][STRIP_COLUMNS];
};

static inline bool strip_is_seen(const struct strip *strip, int column)
{
    return strip->tap_count[column] > 0 && strip->slice_count[column] > 0 &&
           strip->end_row[column] > strip->first_row[column];
}

/* The trapezoid's area before a tap, were its top 1. */
static inline double strip_area_before(const struct strip *strip, int column, int tap)
{
    double position = strip->start[column] + tap;
    double wide = strip->wide[column];
    double narrow = strip->narrow[column];
    double rising = cone_clamp(position, 0, narrow);
    double falling = cone_clamp(position - wide, 0, narrow);
    return (rising - falling) * (rising + falling) * strip->half_per_narrow[column] +
           cone_clamp(position - narrow, 0, wide);
}

/* The mean level path through a voxel, over the bin first_bin + tap. */
static inline float strip_weight(const struct strip *strip, int column, int tap)
{
    return (float)(strip->top[column] * (strip_area_before(strip, column, tap + 1) -
                                         strip_area_before(strip, column, tap)));
}

/* Here and below, slices count from the column's first. */
static inline struct index_range strip_rows_of(const struct strip *strip, int column, int slice)
{
    double height = strip->slice_height[column];
    double bottom = strip->bottom[column] + slice * height;
    double first = strip->first_row[column];
    double end = strip->end_row[column];
    return (struct index_range){(int)cone_clamp(bottom + SLIVER, first, end),
                                (int)cone_clamp(bottom + (height + (1 - SLIVER)), first, end)};
}

/* The exact converse: half a quantum is far more than the rounding of the division. */
static inline struct index_range strip_slices_of(const struct strip *strip, int column, int row)
{
    double bottom = row - (strip->bottom[column] + QUANTUM / 2);
    double height = strip->row_height[column];
    double count = strip->slice_count[column];
    return (struct index_range){(int)cone_clamp((bottom + SLIVER) * height, 0, count),
                                (int)cone_clamp((bottom + (1 - SLIVER)) * height + 1, 0, count)};
}

#endif
