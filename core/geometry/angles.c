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

size_t find_widest_gap(const struct ordered_view *order, size_t count, double period, double *gap)
{
    size_t after = 0;
    *gap = order[0].angle + period - order[count - 1].angle;
    for (size_t index = 1; index < count; index++) {
        if (order[index].angle - order[index - 1].angle > *gap) {
            *gap = order[index].angle - order[index - 1].angle;
            after = index;
        }
    }
    return after;
}

static double within_turn(double angle)
{
    double rest = fmod(angle, 2 * M_PI);
    return rest < 0 ? rest + 2 * M_PI : rest;
}

/* With two sides, each view is also seen half a turn later. */
static tomo_status widest_gap_in_turn(const struct tomo_scan *scan, size_t sides, double *gap)
{
    size_t count = sides * scan->view_count;
    struct ordered_view *order = calloc(count, sizeof *order);
    if (!order) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < count; index++) {
        double angle = within_turn(scan->angles[index % scan->view_count]);
        order[index].angle = index < scan->view_count ? angle : within_turn(angle + M_PI);
    }
    qsort(order, count, sizeof *order, compare_ordered_views);
    find_widest_gap(order, count, 2 * M_PI, gap);
    free(order);
    return TOMO_OK;
}

tomo_status scan_widest_gap(const struct tomo_scan *scan, double *gap)
{
    return widest_gap_in_turn(scan, 2, gap);
}

tomo_status scan_arc(const struct tomo_scan *scan, double *arc)
{
    double count = (double)scan->view_count;
    double gap = 0;
    tomo_status status = widest_gap_in_turn(scan, 1, &gap);
    *arc = (2 * M_PI - gap) * count / fmax(1, count - 1);
    return status;
}
