#include "core/operators/adrt/circle.h"

#include <math.h>
#include <stdlib.h>

#define TURN (2 * M_PI)

/* From 0 to a turn. */
static double wrapped(double angle)
{
    double rest = fmod(angle, TURN);
    return rest < 0 ? rest + TURN : rest;
}

static int compare_sightings(const void *left, const void *right)
{
    const struct sighting *one = left;
    const struct sighting *other = right;
    if (one->angle != other->angle) {
        return one->angle < other->angle ? -1 : 1;
    }
    return (one->view > other->view) - (one->view < other->view);
}

/* Sorts them to begin after the widest gap, so that no knot is cut in two at angle 0. */
static void put_in_order(struct circle *circle, size_t count)
{
    struct sighting *sightings = circle->sightings;
    qsort(sightings, count, sizeof *sightings, compare_sightings);
    size_t first = 0;
    circle->widest_gap = sightings[0].angle + TURN - sightings[count - 1].angle;
    for (size_t index = 1; index < count; index++) {
        double gap = sightings[index].angle - sightings[index - 1].angle;
        if (gap > circle->widest_gap) {
            circle->widest_gap = gap;
            first = index;
        }
    }
    for (size_t index = 0; index < first; index++) {
        sightings[index].angle += TURN;
    }
    qsort(sightings, count, sizeof *sightings, compare_sightings);
}

static void tie_knots(struct circle *circle, size_t count, double tolerance)
{
    for (size_t first = 0; first < count;) {
        const struct sighting *members = circle->sightings + first;
        size_t taken = 1;
        double excess = 0;
        while (first + taken < count && members[taken].angle - members->angle <= tolerance) {
            excess += members[taken++].angle - members->angle;
        }
        double mean = members->angle + excess / (double)taken;
        circle->knots[circle->knot_count++] = (struct knot){mean, members, taken};
        first += taken;
    }
}

bool circle_prepare(struct circle *circle, const struct geometry *geometry, bool mirrored,
                    double tolerance)
{
    size_t count = geometry->scan.view_count * (mirrored ? 2 : 1);
    *circle = (struct circle){
        .sightings = calloc(count, sizeof *circle->sightings),
        .knots = calloc(count, sizeof *circle->knots),
    };
    if (!circle->sightings || !circle->knots) {
        return false;
    }
    for (size_t view = 0; view < geometry->scan.view_count; view++) {
        double angle = wrapped(geometry->scan.angles[view]);
        circle->sightings[view] = (struct sighting){angle, view, 1};
        if (mirrored) {
            circle->sightings[count - 1 - view] =
                (struct sighting){wrapped(angle + M_PI), view, -1};
        }
    }
    put_in_order(circle, count);
    tie_knots(circle, count, tolerance);
    return true;
}

void circle_release(struct circle *circle)
{
    free(circle->sightings);
    free(circle->knots);
}

/* The last knot at or before an angle, which is not before the first. */
static size_t knot_before(const struct circle *circle, double angle)
{
    size_t low = 0;
    size_t high = circle->knot_count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (circle->knots[middle].angle <= angle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

/*
 * A Hermite spline whose tangent at a knot is the secant through its two neighbours. No weight
 * passes 1 however unevenly the knots lie, where a spline with continuous curvature would turn the
 * noise between two close views into a swing across the next gap.
 */
struct stencil circle_stencil(const struct circle *circle, double angle)
{
    size_t count = circle->knot_count;
    angle = circle->knots->angle + wrapped(angle - circle->knots->angle);
    size_t first = knot_before(circle, angle) + count - 1; /* counted from a turn earlier */
    struct stencil stencil;
    double angles[STENCIL_KNOTS];
    for (size_t index = 0; index < STENCIL_KNOTS; index++) {
        size_t turns = (first + index) / count;
        stencil.knots[index] = &circle->knots[(first + index) % count];
        angles[index] = stencil.knots[index]->angle + TURN * ((double)turns - 1);
    }
    stencil.gap = angles[2] - angles[1];
    double past = (angle - angles[1]) / stencil.gap;
    double rest = 1 - past;
    double blend = past * past * (3 - 2 * past);
    double leaving = past * rest * rest * stencil.gap / (angles[2] - angles[0]);
    double arriving = past * past * rest * stencil.gap / (angles[3] - angles[1]);
    stencil.weights[0] = -leaving;
    stencil.weights[1] = 1 - blend + arriving;
    stencil.weights[2] = blend + leaving;
    stencil.weights[3] = -arriving;
    return stencil;
}
