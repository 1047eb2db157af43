/* What every iterative solver does between iterations. */
#ifndef CORE_RUNTIME_PROGRESS_H
#define CORE_RUNTIME_PROGRESS_H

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

#endif
