#include "core/geometry/coverage.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/geometry/angles.h"

/* A narrower gap is better bridged than left out, and a narrower cluster of views is no arc. */
#define NARROWEST_HOLE (2 * M_PI / COVERAGE_MOST_HOLES)

/* Golden-ratio angles leave gaps that differ by a factor of up to 2.62. */
#define STEPS_IN_HOLE 3.5

/* A gap this wide is a hole even if the views are dense on only one side of it. */
#define WIDE_GAP (M_PI / 6)

/* Views within this part of the mean step repeat one angle. */
#define REPEAT_TOLERANCE 0.1

struct stop {
    double angle;
    double gap; /* to the next */
    size_t view;
};

/* The views in order of angle. Indices wrap around. */
struct circle {
    struct stop *stops;
    size_t count;
    double period;
};

static const struct stop *stop_at(struct circle circle, size_t index)
{
    return &circle.stops[index % circle.count];
}

static int compare_stops(const void *left, const void *right)
{
    const struct stop *one = left;
    const struct stop *other = right;
    return (one->angle > other->angle) - (one->angle < other->angle);
}

static void sort_views(struct circle circle, const double *angles)
{
    for (size_t view = 0; view < circle.count; view++) {
        circle.stops[view] =
            (struct stop){.angle = angle_wrap(angles[view], circle.period), .view = view};
    }
    qsort(circle.stops, circle.count, sizeof *circle.stops, compare_stops);
    for (size_t index = 0; index < circle.count; index++) {
        double turn = index + 1 == circle.count ? circle.period : 0;
        circle.stops[index].gap =
            stop_at(circle, index + 1)->angle - circle.stops[index].angle + turn;
    }
}

/* The widest of the other gaps that begin near one end of this one. */
static double step_beside(struct circle circle, size_t index, bool after)
{
    double widest = 0;
    double distance = 0;
    for (size_t step = 1; step < circle.count && distance < NARROWEST_HOLE; step++) {
        double gap = stop_at(circle, after ? index + step : index + circle.count - step)->gap;
        widest = fmax(widest, gap);
        distance += gap;
    }
    return widest;
}

/* The part of a gap for which its two views stand. */
static double bridged_width(struct circle circle, size_t index)
{
    double gap = circle.stops[index].gap;
    if (gap <= NARROWEST_HOLE) {
        return gap;
    }
    double before = step_beside(circle, index, false);
    double after = step_beside(circle, index, true);
    double step = gap > WIDE_GAP ? fmin(before, after) : fmax(before, after);
    bool is_hole = gap > STEPS_IN_HOLE * step || gap > fmax(M_PI, step);
    /* The step is 0 where all views have one angle. */
    return is_hole && step > 0 ? step : gap;
}

static void divide_gaps(struct circle circle, struct coverage *coverage)
{
    for (size_t index = 0; index < circle.count; index++) {
        const struct stop *stop = &circle.stops[index];
        double bridged = bridged_width(circle, index);
        coverage->intervals[stop->view] += bridged / 2;
        coverage->intervals[stop_at(circle, index + 1)->view] += bridged / 2;
        if (bridged < stop->gap && coverage->hole_count < COVERAGE_MOST_HOLES) {
            coverage->holes[coverage->hole_count++] =
                (struct hole){stop->angle + stop->gap / 2, (stop->gap - bridged) / 2};
        }
    }
}

static size_t after_widest_gap(struct circle circle)
{
    size_t widest = 0;
    for (size_t index = 1; index < circle.count; index++) {
        widest = circle.stops[index].gap > circle.stops[widest].gap ? index : widest;
    }
    return widest + 1;
}

/* Without this, the middle one of three repeats would count for nothing. */
static void share_among_repeats(struct circle circle, double *intervals)
{
    double tolerance = REPEAT_TOLERANCE * circle.period / (double)circle.count;
    size_t first = after_widest_gap(circle);
    for (size_t stop = first + circle.count; first < stop;) {
        size_t end = first;
        double spread = 0;
        double sum = 0;
        for (; end < stop && spread < tolerance; end++) {
            sum += intervals[stop_at(circle, end)->view];
            spread += stop_at(circle, end)->gap;
        }
        double share = sum / (double)(end - first);
        for (; first < end; first++) {
            intervals[stop_at(circle, first)->view] = share;
        }
    }
}

tomo_status coverage_new(const struct tomo_scan *scan, double period, struct coverage **coverage)
{
    size_t count = scan->view_count;
    struct circle circle = {calloc(count, sizeof *circle.stops), count, period};
    *coverage = circle.stops ? calloc(1, sizeof **coverage + count * sizeof(double)) : NULL;
    if (*coverage) {
        (*coverage)->period = period;
        sort_views(circle, scan->angles);
        divide_gaps(circle, *coverage);
        share_among_repeats(circle, (*coverage)->intervals);
    }
    free(circle.stops);
    return *coverage ? TOMO_OK : TOMO_NO_MEMORY;
}

/* Sorting may copy the stops. */
size_t coverage_bytes(const struct tomo_scan *scan)
{
    return sizeof(struct coverage) + scan->view_count * (sizeof(double) + 2 * sizeof(struct stop));
}

double coverage_depth(const struct coverage *coverage, double angle, double most)
{
    double depth = most;
    for (size_t index = 0; index < coverage->hole_count; index++) {
        const struct hole *hole = &coverage->holes[index];
        double distance = fabs(angle - hole->middle);
        while (distance > coverage->period / 2) {
            distance -= coverage->period;
        }
        double to_edge = fabs(distance) - hole->half_width;
        depth = to_edge < depth ? to_edge : depth;
    }
    return depth > 0 ? depth : 0;
}
