/* What every iterative solver does between iterations. */
#ifndef CORE_RUNTIME_PROGRESS_H
#define CORE_RUNTIME_PROGRESS_H

#include <float.h>
#include <math.h>

#include "tomo/solver.h"

/* A solver sets the first two, and leaves the rest zero. */
struct progress {
    tomo_monitor monitor;
    const tomo_team *team;
    double fraction;    /* the last that was reported */
    bool is_cut_short;  /* by the last report: the solver is to end, and keep its image */
    bool has_begun;     /* the point at which a checkpoint is restored has been passed */
    bool has_advanced;  /* since the last chance of one */
    tomo_status status; /* of restoring it */
};

/* The part of the work that is done, for a measure that began at 1 and must fall to `goal`. */
double progress_towards(double measure, double goal);

/*
 * Tells the monitor, with the fraction kept from falling. TOMO_CANCELLED if the monitor or the team
 * says so, and TOMO_DIVERGED, without a report, if the residual is not finite.
 */
tomo_status progress_report(struct progress *progress, tomo_progress report);

static inline tomo_stop_reason progress_stop_reason(const struct progress *progress,
                                                    tomo_stop_reason own)
{
    return progress->is_cut_short ? TOMO_STOP_REQUESTED : own;
}

/* Some of what a solver carries from one iteration to the next. It holds no pointer. */
struct state_item {
    void *bytes; /* NULL ends a list */
    size_t size;
};

// clang-format off
#define STATE_OF(variable) {&(variable), sizeof(variable)}
#define STATE_VECTOR(space, vector) {(vector), (space).length * sizeof(float)}
#define STATE(...) ((const struct state_item[]){__VA_ARGS__, {0}})
// clang-format on

/*
 * A solver calls this before each iteration, with all of its state, always of the same sizes. The
 * first call may replace that state by a checkpoint's, and a later one may save it. A failure shows
 * at the next report.
 */
void progress_checkpoint(struct progress *progress, const struct state_item *state);

/* A monitor that also keeps checkpoints. A monitor that wraps it passes on only the reports. */
struct checkpointer {
    tomo_monitor monitor;
    tomo_status (*restore)(void *context, const struct state_item *state);
    void (*save)(void *context, const struct state_item *state);
};

/* For as long as the checkpointer stays where it is. Its functions get its monitor's context. */
tomo_monitor checkpointer_monitor(struct checkpointer *checkpointer);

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
