#include "tomo/views.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/geometry/angles.h"

/* A gap of more than this many mean steps is a hole, over which no views are spread. */
static const double widest_step = 8;

static int compare_views(const void *first, const void *second)
{
    return (*(const size_t *)first > *(const size_t *)second) -
           (*(const size_t *)first < *(const size_t *)second);
}

/* Angles count from `origin`, round the circle. Rounding keeps one direction from seeming two. */
static void sort_from(const tomo_geometry *geometry, double origin, double period,
                      struct ordered_view *directions)
{
    for (size_t view = 0; view < geometry->view_count; view++) {
        double turns = round((geometry->angles[view] - origin) / period * 0x1p30) / 0x1p30;
        directions[view] = (struct ordered_view){(turns - floor(turns)) * period, view};
    }
    qsort(directions, geometry->view_count, sizeof *directions, compare_ordered_views);
}

/* The direction that follows the widest gap, and that gap. */
static size_t after_widest_gap(const struct ordered_view *directions, size_t count, double period,
                               double *gap)
{
    size_t after = 0;
    *gap = period - directions[count - 1].angle;
    for (size_t index = 1; index < count; index++) {
        if (directions[index].angle - directions[index - 1].angle > *gap) {
            *gap = directions[index].angle - directions[index - 1].angle;
            after = index;
        }
    }
    return after;
}

/* Narrows each hole to one step, and returns the last angle. */
static double close_holes(struct ordered_view *directions, size_t count, double step)
{
    double removed = 0;
    for (size_t index = 1; index < count; index++) {
        double gap = directions[index].angle - removed - directions[index - 1].angle;
        removed += gap > widest_step * step ? gap - step : 0;
        directions[index].angle -= removed;
    }
    return directions[count - 1].angle;
}

/* The nearest to each of evenly spaced places, always leaving enough for the places after it. */
static void pick(const struct ordered_view *directions, size_t available, double spacing,
                 size_t count, size_t *views)
{
    size_t next = 0;
    for (size_t index = 0; index < count; index++) {
        double wanted = (double)index * spacing;
        size_t last = available - (count - index);
        while (next < last && directions[next].angle + directions[next + 1].angle < 2 * wanted) {
            next++;
        }
        views[index] = directions[next++].view;
    }
    qsort(views, count, sizeof *views, compare_views);
}

tomo_status tomo_spread_views(const tomo_geometry *geometry, size_t count, size_t *views)
{
    size_t available = geometry->view_count;
    if (count == 0 || count > available) {
        return TOMO_INVALID;
    }
    struct ordered_view *directions = malloc(available * sizeof *directions);
    if (!directions) {
        return TOMO_NO_MEMORY;
    }
    double period = geometry->beam == TOMO_BEAM_PARALLEL ? M_PI : 2 * M_PI;
    double gap = 0;
    sort_from(geometry, geometry->angles[0], period, directions);
    size_t after = after_widest_gap(directions, available, period, &gap);

    /* Where even the kept views would be closer than the gap is wide, they run from end to end. */
    bool is_open = count > 1 && gap > period / (double)count * (1 + 1e-6);
    if (is_open || gap > widest_step * period / (double)available) {
        sort_from(geometry, geometry->angles[directions[after].view], period, directions);
    }
    double closing = period - directions[available - 1].angle;
    double length = close_holes(directions, available, period / (double)available);
    pick(directions, available,
         is_open ? length / (double)(count - 1) : (length + closing) / (double)count, count, views);
    free(directions);
    return TOMO_OK;
}
