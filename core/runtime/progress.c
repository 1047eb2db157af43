#include "core/runtime/progress.h"

#include <math.h>

double progress_towards(double measure, double goal)
{
    if (measure <= goal) {
        return 1;
    }
    if (!(measure < 1)) {
        return 0;
    }
    /* On ill-posed problems the first digits come far more quickly than the last. */
    double digits_won = log(measure) / log(goal);
    return pow(digits_won, 4);
}

tomo_status progress_report(struct progress *progress, tomo_progress report)
{
    if (tomo_team_is_cancelled(progress->team)) {
        return TOMO_CANCELLED;
    }
    if (progress->status != TOMO_OK) {
        return progress->status;
    }
    if (!isfinite(report.residual_norm)) {
        return TOMO_DIVERGED;
    }
    progress->fraction = fmin(1, fmax(progress->fraction, report.fraction));
    progress->has_advanced = true;
    progress->is_cut_short = report.fraction < 1 && tomo_team_is_finishing(progress->team);
    report.fraction = progress->fraction;
    const tomo_monitor *monitor = &progress->monitor;
    bool go_on = !monitor->report || monitor->report(monitor->context, &report);
    return go_on ? TOMO_OK : TOMO_CANCELLED;
}

/* The public monitor cannot grow, so a checkpointer's is known by this function. */
static bool report_to_checkpointer(void *context, const tomo_progress *report)
{
    const tomo_monitor *monitor = &((const struct checkpointer *)context)->monitor;
    return monitor->report(monitor->context, report);
}

tomo_monitor checkpointer_monitor(struct checkpointer *checkpointer)
{
    return (tomo_monitor){report_to_checkpointer, checkpointer};
}

/* A cancelled team skips work, so the state that it leaves is none to go on from. */
void progress_checkpoint(struct progress *progress, const struct state_item *state)
{
    if (progress->monitor.report != report_to_checkpointer) {
        return;
    }
    const struct checkpointer *checkpointer = progress->monitor.context;
    if (!progress->has_begun) {
        progress->has_begun = true;
        progress->status = checkpointer->restore(checkpointer->monitor.context, state);
    } else if (progress->has_advanced && !tomo_team_is_cancelled(progress->team)) {
        checkpointer->save(checkpointer->monitor.context, state);
    }
    progress->has_advanced = false;
}

const char *tomo_status_text(tomo_status status)
{
    static const char *const texts[] = {
        [TOMO_OK] = "success",
        [TOMO_INVALID] = "invalid argument",
        [TOMO_NO_MEMORY] = "out of memory",
        [TOMO_UNSUPPORTED] = "not supported",
        [TOMO_CANCELLED] = "cancelled",
        [TOMO_DIVERGED] = "diverged",
    };
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown status";
}

const char *tomo_stop_reason_name(tomo_stop_reason reason)
{
    static const char *const names[] = {
        [TOMO_STOP_ZERO_SOLUTION] = "zero_solution",
        [TOMO_STOP_RESIDUAL_TOLERANCE] = "residual_tolerance",
        [TOMO_STOP_LEAST_SQUARES_TOLERANCE] = "least_squares_tolerance",
        [TOMO_STOP_CONDITION_LIMIT] = "condition_limit",
        [TOMO_STOP_RESIDUAL_PRECISION] = "residual_precision",
        [TOMO_STOP_LEAST_SQUARES_PRECISION] = "least_squares_precision",
        [TOMO_STOP_CONDITION_PRECISION] = "condition_precision",
        [TOMO_STOP_ITERATION_LIMIT] = "iteration_limit",
        [TOMO_STOP_DIRECT] = "direct",
        [TOMO_STOP_CONVERGED] = "converged",
        [TOMO_STOP_SMALL_UPDATE] = "small_update",
        [TOMO_STOP_STALLED] = "stalled",
        [TOMO_STOP_AUTOMATIC] = "automatic",
        [TOMO_STOP_REQUESTED] = "requested",
    };
    return (size_t)reason < sizeof names / sizeof *names ? names[reason] : "unknown";
}
