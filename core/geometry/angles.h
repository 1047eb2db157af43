/* A scan's views in the order of their angles. */
#ifndef CORE_GEOMETRY_ANGLES_H
#define CORE_GEOMETRY_ANGLES_H

#include <stddef.h>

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

#endif
