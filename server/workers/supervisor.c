/* Looks after the running parts from a thread of its own, so that they never wait for the store. */
#include "api/base/clock.h"
#include "server/workers/worker.h"

static const double interval = 0.2;

/* Judged by its pace so far, once that means anything. */
static bool can_finish(const struct workers *workers, double elapsed, double progress)
{
    double left = workers->stop_deadline - steady_time();
    return left > 0 && (elapsed < 1 || elapsed * (1 - progress) <= left * progress);
}

/* The caller holds the lock. True if the part is to be left for another server. */
static bool enforce_limits(struct worker *worker)
{
    struct running_part *running = &worker->running;
    double elapsed = steady_time() - running->started_at;
    running->has_run_out = elapsed > running->seconds_allowed;
    bool is_given_up = !running->has_run_out && worker->workers->is_stopping &&
                       !can_finish(worker->workers, elapsed, worker->progress);
    if (running->has_run_out || is_given_up) {
        tomo_team_cancel(running->team);
    }
    return is_given_up;
}

static void supervise_worker(struct worker *worker)
{
    struct workers *workers = worker->workers;
    pthread_mutex_lock(&workers->lock);
    bool is_given_up = worker->running.team && enforce_limits(worker);
    struct running_part seen = worker->running;
    double progress = worker->progress;
    pthread_mutex_unlock(&workers->lock);

    /* A long step may outlast the process, and a claim that is left behind counts as a death. */
    if (is_given_up) {
        store_release(workers->settings.store, &seen.claim, &(struct problem){0});
        return;
    }
    if (!seen.claim.serial || steady_time() - seen.started_at < interval / 2) {
        return;
    }
    enum instruction instruction =
        store_report_progress(workers->settings.store, &seen.claim, progress);
    pthread_mutex_lock(&workers->lock);
    if (worker->running.team && worker->running.started_at == seen.started_at) {
        if (instruction == GIVE_UP) {
            tomo_team_cancel(worker->running.team);
        } else if (instruction == FINISH && !worker->is_catching_up) {
            tomo_team_finish(worker->running.team);
        }
    }
    pthread_mutex_unlock(&workers->lock);
}

double supervise(void *context)
{
    struct workers *workers = context;
    for (int index = 0; index < workers->count; index++) {
        supervise_worker(&workers->workers[index]);
    }
    return interval;
}
