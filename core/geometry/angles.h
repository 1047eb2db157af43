/* A scan's views in the order of their angles, and how they cover the circle. */
#ifndef CORE_GEOMETRY_ANGLES_H
#define CORE_GEOMETRY_ANGLES_H

#include "core/geometry/scan.h"

/* The same direction, from 0 to the period. */
double angle_wrap(double angle, double period);

struct ordered_view {
    double angle;
    size_t view;
};

/* For qsort: by angle, then by view. It also sorts structures that begin with an ordered_view. */
int compare_ordered_views(const void *left, const void *right);

/* Wraps the angles to one turn, and sorts them. */
void order_views(const double *angles, size_t count, struct ordered_view *order);

/* Likewise; but with two sides, the view v is seen again half a turn later, as view_count + v. */
void order_sides(const struct tomo_scan *scan, size_t side_count, struct ordered_view *order);

/*
 * For angles in order within one period: the index after the widest gap, which is 0 if that runs
 * from the last angle round to the first.
 */
size_t find_widest_gap(const struct ordered_view *order, size_t count, double period, double *gap);

/* The rest read only the angles of a scan, which must be finite. There must be one at least. */

/* The widest range of directions without a view, where opposite ones are alike: π for one view. */
tomo_status scan_widest_gap(const struct tomo_scan *scan, double *gap);

/* The shortest arc of the circle that holds all views, and one step more. It may run through 0. */
tomo_status scan_arc(const struct tomo_scan *scan, double *arc);

/* A missing range is wider than a turn over this, so there are fewer. */
#define COVERAGE_MOST_MISSING 90

struct missing_range {
    double middle;
    double half_width;
};

/*
 * A view stands for the angles that are nearer to it than to any other, and views at one angle
 * share them equally. But a gap much wider than the steps beside it is a missing range, for which
 * no view stands: the views at its edges reach half an ordinary step into it. The rule is our own.
 */
struct coverage {
    double period; /* π or 2π */
    size_t missing_count;
    struct missing_range missing[COVERAGE_MOST_MISSING];
    double intervals[]; /* for each view, the angle for which it stands */
};

/* Released with free(). */
tomo_status coverage_new(const struct tomo_scan *scan, double period, struct coverage **coverage);

/* While it is made too. */
size_t coverage_bytes(const struct tomo_scan *scan);

/*
 * How far an angle is from the nearest missing range: 0 within one, and `most` at most. It is quick
 * for an angle within a few periods of 0, and meant for no other.
 */
double coverage_depth(const struct coverage *coverage, double angle, double most);

#endif
