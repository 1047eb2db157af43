#include "core/geometry/angles.h"

#include <math.h>
#include <stdlib.h>

/* A narrower gap is better bridged than left out, and a narrower cluster of views is no arc. */
#define NARROWEST_MISSING (2 * M_PI / COVERAGE_MOST_MISSING)

/* Golden-ratio angles leave gaps that differ by a factor of up to 2.62. */
#define STEPS_IN_MISSING 3.5

/* A gap this wide is a missing range even if the views are dense on only one side of it. */
#define WIDE_GAP (M_PI / 6)

/* Views within this part of the mean step repeat one angle. */
#define REPEAT_TOLERANCE 0.1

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

static void order_in_period(const double *angles, size_t count, double period,
                            struct ordered_view *order)
{
    for (size_t view = 0; view < count; view++) {
        order[view] = (struct ordered_view){angle_wrap(angles[view], period), view};
    }
    qsort(order, count, sizeof *order, compare_ordered_views);
}

void order_views(const double *angles, size_t count, struct ordered_view *order)
{
    order_in_period(angles, count, 2 * M_PI, order);
}

static double within_turn(double angle)
{
    double rest = fmod(angle, 2 * M_PI);
    return rest < 0 ? rest + 2 * M_PI : rest;
}

void order_sides(const struct tomo_scan *scan, size_t side_count, struct ordered_view *order)
{
    size_t count = side_count * scan->view_count;
    for (size_t view = 0; view < count; view++) {
        double angle = view < scan->view_count ? scan->angles[view]
                                               : order[view - scan->view_count].angle + M_PI;
        order[view] = (struct ordered_view){within_turn(angle), view};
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

static tomo_status widest_gap_in_turn(const struct tomo_scan *scan, size_t sides, double *gap)
{
    size_t count = sides * scan->view_count;
    struct ordered_view *order = calloc(count, sizeof *order);
    if (!order) {
        return TOMO_NO_MEMORY;
    }
    order_sides(scan, sides, order);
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

/* The views in order of angle. Indices wrap around. */
struct circle {
    struct ordered_view *order;
    size_t count;
    double period;
};

static size_t view_at(struct circle circle, size_t index)
{
    return circle.order[index % circle.count].view;
}

static double gap_after(struct circle circle, size_t index)
{
    index %= circle.count;
    size_t next = index + 1 < circle.count ? index + 1 : 0;
    return circle.order[next].angle - circle.order[index].angle + (next == 0 ? circle.period : 0);
}

/* The widest of the other gaps that begin near one end of this one. */
static double step_beside(struct circle circle, size_t index, bool after)
{
    double widest = 0;
    double distance = 0;
    for (size_t step = 1; step < circle.count && distance < NARROWEST_MISSING; step++) {
        double gap = gap_after(circle, after ? index + step : index + circle.count - step);
        widest = fmax(widest, gap);
        distance += gap;
    }
    return widest;
}

/* The part of a gap for which its two views stand. */
static double bridged_width(struct circle circle, size_t index)
{
    double gap = gap_after(circle, index);
    if (gap <= NARROWEST_MISSING) {
        return gap;
    }
    double before = step_beside(circle, index, false);
    double after = step_beside(circle, index, true);
    double step = gap > WIDE_GAP ? fmin(before, after) : fmax(before, after);
    bool is_missing = gap > STEPS_IN_MISSING * step || gap > fmax(M_PI, step);
    /* The step is 0 where all views have one angle. */
    return is_missing && step > 0 ? step : gap;
}

static void divide_gaps(struct circle circle, struct coverage *coverage)
{
    for (size_t index = 0; index < circle.count; index++) {
        double gap = gap_after(circle, index);
        double bridged = bridged_width(circle, index);
        coverage->intervals[view_at(circle, index)] += bridged / 2;
        coverage->intervals[view_at(circle, index + 1)] += bridged / 2;
        if (bridged < gap && coverage->missing_count < COVERAGE_MOST_MISSING) {
            coverage->missing[coverage->missing_count++] =
                (struct missing_range){circle.order[index].angle + gap / 2, (gap - bridged) / 2};
        }
    }
}

/* Without this, the middle one of three repeats would count for nothing. */
static void share_among_repeats(struct circle circle, double *intervals)
{
    double tolerance = REPEAT_TOLERANCE * circle.period / (double)circle.count;
    double widest = 0;
    size_t first = find_widest_gap(circle.order, circle.count, circle.period, &widest);
    for (size_t limit = first + circle.count; first < limit;) {
        size_t end = first;
        double spread = 0;
        double sum = 0;
        for (; end < limit && spread < tolerance; end++) {
            sum += intervals[view_at(circle, end)];
            spread += gap_after(circle, end);
        }
        double share = sum / (double)(end - first);
        for (; first < end; first++) {
            intervals[view_at(circle, first)] = share;
        }
    }
}

tomo_status coverage_new(const struct tomo_scan *scan, double period, struct coverage **coverage)
{
    size_t count = scan->view_count;
    struct circle circle = {calloc(count, sizeof *circle.order), count, period};
    *coverage = circle.order ? calloc(1, sizeof **coverage + count * sizeof(double)) : NULL;
    if (*coverage) {
        (*coverage)->period = period;
        order_in_period(scan->angles, count, period, circle.order);
        divide_gaps(circle, *coverage);
        share_among_repeats(circle, (*coverage)->intervals);
    }
    free(circle.order);
    return *coverage ? TOMO_OK : TOMO_NO_MEMORY;
}

/* Sorting may copy the views. */
size_t coverage_bytes(const struct tomo_scan *scan)
{
    return sizeof(struct coverage) +
           scan->view_count * (sizeof(double) + 2 * sizeof(struct ordered_view));
}

double coverage_depth(const struct coverage *coverage, double angle, double most)
{
    double depth = most;
    for (size_t index = 0; index < coverage->missing_count; index++) {
        const struct missing_range *range = &coverage->missing[index];
        double distance = fabs(angle - range->middle);
        while (distance > coverage->period / 2) {
            distance -= coverage->period;
        }
        double to_edge = fabs(distance) - range->half_width;
        depth = to_edge < depth ? to_edge : depth;
    }
    return depth > 0 ? depth : 0;
}
