/* A scan's views in order round the full circle, and a cubic spline across them. */
#ifndef CORE_OPERATORS_ADRT_CIRCLE_H
#define CORE_OPERATORS_ADRT_CIRCLE_H

#include <stdbool.h>

#include "core/geometry/scan.h"

struct sighting {
    double angle;
    size_t view;
    double sign; /* −1 if the view was taken from the opposite side, and so is mirrored */
};

/* Sightings that are so close that their mean stands for them. */
struct knot {
    double angle;
    const struct sighting *sightings;
    size_t count;
};

struct circle {
    struct sighting *sightings;
    struct knot *knots; /* ascending, within one turn */
    size_t knot_count;
    double widest_gap; /* between two sightings */
};

/*
 * With `mirrored`, each view is also seen half a turn later. A knot spans at most `tolerance`
 * radians. False without memory; the circle is to be released in either case.
 */
bool circle_prepare(struct circle *circle, const struct geometry *geometry, bool mirrored,
                    double tolerance);
void circle_release(struct circle *circle);

enum {
    STENCIL_KNOTS = 4
};

/* The spline's value at one angle, as a weighted sum of knots. */
struct stencil {
    const struct knot *knots[STENCIL_KNOTS];
    double weights[STENCIL_KNOTS];
    double gap; /* between the knots on either side */
};

struct stencil circle_stencil(const struct circle *circle, double angle);

#endif
