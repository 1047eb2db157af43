/* A scan's views in the order of their angles. */
#ifndef CORE_GEOMETRY_ANGLES_H
#define CORE_GEOMETRY_ANGLES_H

#include "core/geometry/scan.h"

/* The same direction, from 0 to the period. */
double angle_wrap(double angle, double period);

struct ordered_view {
    double angle;
    size_t view;
};

/* For qsort: by angle, and then by view. It also sorts structures that begin with an ordered_view.
 */
int compare_ordered_views(const void *left, const void *right);

/* Wraps the angles to one turn, and sorts them. */
void order_views(const double *angles, size_t count, struct ordered_view *order);

/*
 * For angles in order within one period: the index after the widest gap, which is 0 if that runs
 * from the last angle round to the first.
 */
size_t find_widest_gap(const struct ordered_view *order, size_t count, double period, double *gap);

/* The next two read only the angles of a scan, which must be finite. There must be one at least. */

/* The widest range of directions without a view, where opposite ones are alike: π for one view. */
tomo_status scan_widest_gap(const struct tomo_scan *scan, double *gap);

/* The shortest arc of the circle that holds all views, and one step more. It may run through 0. */
tomo_status scan_arc(const struct tomo_scan *scan, double *arc);

#endif
