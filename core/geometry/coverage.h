/*
 * How a scan's views cover a circle of angles.
 *
 * A view stands for the angles that are nearer to it than to any other, and views at one angle
 * share them equally. But a gap much wider than the steps beside it is a hole, for which no view
 * stands: the views at its edges reach half an ordinary step into it.
 */
#ifndef CORE_GEOMETRY_COVERAGE_H
#define CORE_GEOMETRY_COVERAGE_H

#include <stddef.h>

#include "core/geometry/scan.h"
#include "tomo/status.h"

/* A hole is wider than a turn over this, so there are fewer. */
#define COVERAGE_MOST_HOLES 90

struct hole {
    double middle;
    double half_width;
};

struct coverage {
    double period; /* π or 2π */
    size_t hole_count;
    struct hole holes[COVERAGE_MOST_HOLES];
    double intervals[]; /* for each view, the angle for which it stands */
};

/* The scan must be valid. Released with free(). */
tomo_status coverage_new(const struct tomo_scan *scan, double period, struct coverage **coverage);

/* While it is made too. */
size_t coverage_bytes(const struct tomo_scan *scan);

/*
 * How far an angle is from the nearest hole: 0 within one, and `most` at most. It is quick for an
 * angle within a few periods of 0, and meant for no other.
 */
double coverage_depth(const struct coverage *coverage, double angle, double most);

#endif
