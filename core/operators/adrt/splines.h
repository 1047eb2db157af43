/* A sinogram between its samples: cubic splines along the detector, and across the views. */
#ifndef CORE_OPERATORS_ADRT_SPLINES_H
#define CORE_OPERATORS_ADRT_SPLINES_H

#include "core/geometry/angles.h"

/* Each view as a cubic B-spline through its bins. */
struct profiles;

/* Released with free(). NULL without memory. */
struct profiles *profiles_new(const struct tomo_scan *scan, const float *sinogram, tomo_team *team);

/* Whether the detector reaches this position, which is counted in bins from the rotation axis. */
bool profiles_reach(const struct profiles *profiles, double position);

/* Views that are so close that their mean stands for them. */
struct knot {
    double angle;
    const struct ordered_view *views;
    size_t count;
};

/* A scan's views in order round the full circle. */
struct circle {
    struct ordered_view *views;
    struct knot *knots; /* ascending, within one turn */
    size_t knot_count;
};

/*
 * The sides are those of order_sides. A knot spans at most `tolerance` radians. False without
 * memory; the circle is to be released in either case.
 */
bool circle_prepare(struct circle *circle, const struct tomo_scan *scan, size_t side_count,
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

/* Views count as zero where the detector does not reach. */
double stencil_value(const struct profiles *profiles, const struct stencil *stencil,
                     double position);

#endif
