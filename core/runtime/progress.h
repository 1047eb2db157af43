/* What every iterative solver does between iterations. */
#ifndef CORE_RUNTIME_PROGRESS_H
#define CORE_RUNTIME_PROGRESS_H

#include <float.h>
#include <math.h>

#include "tomo/solver.h"

struct progress {
    tomo_monitor monitor;
    const tomo_team *team;
    double fraction; /* the last that was reported */
};

/* The part of the work that is done when a measure that began at 1, and must reach `goal`, has
 * come to `measure`. */
double progress_towards(double measure, double goal);

/*
 * Tells the monitor, with the fraction kept from falling. TOMO_CANCELLED if the monitor or the team
 * says so, and TOMO_DIVERGED, without a report, if the residual is not finite.
 */
tomo_status progress_report(struct progress *progress, tomo_progress report);

/* The rule that ends on a small update, or at the last iteration. */
struct stopping {
    double tolerance;
    int max_iterations;
};

static inline bool stopping_is_valid(struct stopping stopping)
{
    return isfinite(stopping.tolerance) && stopping.tolerance >= 0 && stopping.max_iterations >= 1;
}

/* An update's size beside that of what it updated. */
static inline double relative_update(double update_norm, double norm)
{
    return update_norm == 0 ? 0 : update_norm / norm;
}

/* The largest relative update that is small. Rounding alone makes one of a float's precision. */
static inline double stopping_goal(struct stopping stopping)
{
    return fmax(stopping.tolerance, FLT_EPSILON);
}

/* The part of the work that is done: 1 when it is time to stop. */
static inline double stopping_fraction(struct stopping stopping, int iteration, double update)
{
    return fmax((double)iteration / stopping.max_iterations,
                progress_towards(update, stopping_goal(stopping)));
}

#endif
