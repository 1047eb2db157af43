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
