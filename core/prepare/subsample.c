/* Doing with less data: binning, and a subset of the views by a rule of our own. */
#include <math.h>
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/prepare/prepare.h"

/* A gap of more than this many mean steps is a missing range, over which no views are spread. */
static const double widest_step = 8;

void tomo_bin_sinogram(tomo_sinogram *sinogram, size_t factor)
{
    if (factor < 2) {
        return;
    }
    size_t kept_count = sinogram->bin_count / factor;
    for (size_t view = 0; view < sinogram->view_count; view++) {
        const float *bins = sinogram->values + view * sinogram->bin_count;
        for (size_t kept = 0; kept < kept_count; kept++) {
            double sum = 0;
            for (size_t bin = 0; bin < factor; bin++) {
                sum += bins[kept * factor + bin];
            }
            sinogram->values[view * kept_count + kept] = (float)(sum / (double)factor);
        }
    }
    sinogram->bin_count = kept_count;
}

static int compare_views(const void *first, const void *second)
{
    return (*(const size_t *)first > *(const size_t *)second) -
           (*(const size_t *)first < *(const size_t *)second);
}

/* Angles count from `origin`, round the circle. They are rounded, so equal directions tie. */
static void sort_from(const struct tomo_scan *scan, double origin, double period,
                      struct ordered_view *directions)
{
    for (size_t view = 0; view < scan->view_count; view++) {
        double turns = round((scan->angles[view] - origin) / period * 0x1p30) / 0x1p30;
        directions[view] = (struct ordered_view){(turns - floor(turns)) * period, view};
    }
    qsort(directions, scan->view_count, sizeof *directions, compare_ordered_views);
}

/* Narrows each missing range to one step, and returns the last angle. */
static double close_missing_ranges(struct ordered_view *directions, size_t count, double step)
{
    double removed = 0;
    for (size_t index = 1; index < count; index++) {
        double gap = directions[index].angle - removed - directions[index - 1].angle;
        removed += gap > widest_step * step ? gap - step : 0;
        directions[index].angle -= removed;
    }
    return directions[count - 1].angle;
}

/* The nearest view to each of evenly spaced angles, leaving enough views for the later ones. */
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

tomo_status spread_views(const struct tomo_scan *scan, size_t count, size_t *views)
{
    size_t available = scan->view_count;
    if (count == 0 || count > available) {
        return TOMO_INVALID;
    }
    struct ordered_view *directions = malloc(available * sizeof *directions);
    if (!directions) {
        return TOMO_NO_MEMORY;
    }
    double period = scan->methods->period;
    double gap = 0;
    sort_from(scan, scan->angles[0], period, directions);
    size_t after = find_widest_gap(directions, available, period, &gap);

    /* Where even the kept views would be closer than the gap is wide, they run from end to end. */
    bool is_open = count > 1 && gap > period / (double)count * (1 + 1e-6);
    if (is_open || gap > widest_step * period / (double)available) {
        sort_from(scan, scan->angles[directions[after].view], period, directions);
    }
    double closing = period - directions[available - 1].angle;
    double length = close_missing_ranges(directions, available, period / (double)available);
    pick(directions, available,
         is_open ? length / (double)(count - 1) : (length + closing) / (double)count, count, views);
    free(directions);
    return TOMO_OK;
}
