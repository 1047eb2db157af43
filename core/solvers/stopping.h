/* The rule that ends both regularised solvers: a small update, or the last iteration. */
#ifndef CORE_SOLVERS_STOPPING_H
#define CORE_SOLVERS_STOPPING_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "core/runtime/progress.h"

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
