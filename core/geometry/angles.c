#include "core/geometry/angles.h"

#include <math.h>
#include <stdlib.h>

/* The C library's sine reduces any angle exactly, and it is what the projectors take. */
double angle_wrap(double angle, double period)
{
    double wrapped = fmod(atan2(sin(angle), cos(angle)), period);
    return wrapped < 0 ? wrapped + period : wrapped;
}

int compare_ordered_views(const void *left, const void *right)
{
    const struct ordered_view *one = left;
    const struct ordered_view *other = right;
    if (one->angle != other->angle) {
        return one->angle < other->angle ? -1 : 1;
    }
    return (one->view > other->view) - (one->view < other->view);
}

void order_views(const double *angles, size_t count, struct ordered_view *order)
{
    for (size_t view = 0; view < count; view++) {
        order[view] = (struct ordered_view){angle_wrap(angles[view], 2 * M_PI), view};
    }
    qsort(order, count, sizeof *order, compare_ordered_views);
}
