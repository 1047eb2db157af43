/* The workers' life, and which part each may take. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "server/system/log.h"
#include "server/system/resources.h"
#include "server/workers/worker.h"

static const double retry_interval = 1;

bool pause_after_failure(struct workers *workers)
{
    double deadline = steady_time() + retry_interval;
    pthread_mutex_lock(&workers->lock);
    while (!workers->is_stopping && steady_time() < deadline) {
        wait_until(&workers->stopping, &workers->lock, deadline);
    }
    bool goes_on = !workers->is_stopping;
    pthread_mutex_unlock(&workers->lock);
    return goes_on;
}

/* False if there is none. */
static bool find_capacity(struct workers *workers, struct capacity *capacity)
{
    int busy = 0;
    int stat = 0;
    pthread_mutex_lock(&workers->lock);
    bool is_open = !workers->is_stopping;
    for (int index = 0; index < workers->count; index++) {
        const struct claim *claim = &workers->workers[index].running.claim;
        busy += claim->serial != 0;
        stat += claim->serial != 0 && claim->job.priority == PRIORITY_STAT;
        is_open = is_open && !claim->runs_alone;
    }
    const struct worker_settings *settings = &workers->settings;
    int regular = workers->count - 1;
    *capacity = (struct capacity){
        .lowest = busy < regular && !budget_holds_back_jobs(settings->budget) ? PRIORITY_ROUTINE
                                                                              : PRIORITY_STAT,
        .memory_bytes =
            (double)settings->limits->memory_bytes - (double)settings->metrics->reserved_bytes,
        .is_idle = busy == 0,
    };
    pthread_mutex_unlock(&workers->lock);
    return is_open && stat < regular;
}

static void mark_running(struct worker *worker)
{
    const struct worker_settings *settings = &worker->workers->settings;
    const struct claim *claim = &worker->claim;
    const struct job *job = &claim->job;
    struct running_part running = {
        .claim = {.job = {.sequence = job->sequence,
                          .priority = job->priority,
                          .memory_bytes = job->memory_bytes,
                          .slice_count = job->slice_count,
                          .slices_per_part = job->slices_per_part},
                  .part = claim->part,
                  .serial = claim->serial,
                  .runs_alone = claim->runs_alone},
        .started_at = steady_time(),
        .seconds_allowed =
            fmin(job->time_limit > 0 ? job->time_limit : INFINITY, settings->limits->job_seconds) -
            job->seconds_spent,
    };
    memcpy(running.claim.job.id, job->id, JOB_ID_SIZE);
    if (claim->serial == 1 && claim->part == job_leading_part(job)) {
        histogram_add(&settings->metrics->waiting,
                      (double)(job->started_at - job->created_at) / 1e6);
    }
    pthread_mutex_lock(&worker->workers->lock);
    worker->running = running;
    worker->progress = 0;
    settings->metrics->reserved_bytes += (size_t)job->memory_bytes;
    pthread_mutex_unlock(&worker->workers->lock);
}

static void mark_idle(struct worker *worker)
{
    pthread_mutex_lock(&worker->workers->lock);
    worker->workers->settings.metrics->reserved_bytes -=
        (size_t)worker->running.claim.job.memory_bytes;
    worker->running = (struct running_part){0};
    pthread_mutex_unlock(&worker->workers->lock);
}

/*
 * The caller holds the lock. One idle worker is as good as another, and whoever then claims a part
 * announces again, for the part behind it.
 */
static void announce(struct workers *workers)
{
    workers->announcements++;
    pthread_cond_signal(&workers->announced);
}

static bool claim_part(struct worker *worker, struct problem *problem)
{
    struct workers *workers = worker->workers;
    struct capacity capacity;
    pthread_mutex_lock(&workers->claiming);
    worker->claim = (struct claim){0};
    bool answered = !find_capacity(workers, &capacity) ||
                    store_claim(workers->settings.store, &capacity, &worker->claim, problem);
    if (answered && worker->claim.serial) {
        mark_running(worker);
        workers_notify(workers, STORE_JOB_QUEUED, "");
    }
    pthread_mutex_unlock(&workers->claiming);
    return answered;
}

/* False if there was nothing to do. */
static bool run_next(struct worker *worker)
{
    struct problem problem = {0};
    bool answered = claim_part(worker, &problem);
    bool claimed = worker->claim.serial != 0;
    if (!answered) {
        log_problem("claim_failed", NULL, &problem);
        if (claimed) {
            end_without_result(worker, NULL);
        }
        pause_after_failure(worker->workers);
    } else if (claimed) {
        struct budget *budget = worker->workers->settings.budget;
        double bytes = (double)worker->running.claim.job.memory_bytes;
        budget_add_job(budget, bytes);
        run_part(worker);
        budget_remove_job(budget, bytes);
        mark_idle(worker);
    }
    job_clear(&worker->claim.job);
    return claimed || !answered;
}

static void *work(void *context)
{
    struct worker *worker = context;
    struct workers *workers = worker->workers;
    lower_priority();
    pthread_mutex_lock(&workers->lock);
    while (!workers->is_stopping) {
        unsigned long seen = workers->announcements;
        pthread_mutex_unlock(&workers->lock);
        bool may_be_more = run_next(worker);
        pthread_mutex_lock(&workers->lock);
        while (!may_be_more && !workers->is_stopping && workers->announcements == seen) {
            pthread_cond_wait(&workers->announced, &workers->lock);
        }
    }
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

struct workers *workers_new(int count, struct problem *problem)
{
    count += count > 0;
    struct workers *workers = calloc(1, sizeof *workers + (size_t)count * sizeof(struct worker));
    if (!workers) {
        problem_no_memory(problem);
        return NULL;
    }
    workers->count = count;
    pthread_mutex_init(&workers->claiming, NULL);
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->announced, NULL);
    pthread_cond_init(&workers->stopping, NULL);
    for (int index = 0; index < count; index++) {
        workers->workers[index].workers = workers;
    }
    return workers;
}

bool workers_start(struct workers *workers, const struct worker_settings *settings,
                   struct problem *problem)
{
    workers->settings = *settings;
    workers->supervisor = ticker_of(supervise, workers);
    bool is_supervised = ticker_start(&workers->supervisor, problem);
    for (; is_supervised && workers->started < workers->count; workers->started++) {
        struct worker *worker = &workers->workers[workers->started];
        if (pthread_create(&worker->thread, NULL, work, worker) != 0) {
            return problem_no_memory(problem);
        }
    }
    return is_supervised;
}

void workers_stop(struct workers *workers, double seconds)
{
    pthread_mutex_lock(&workers->lock);
    workers->is_stopping = true;
    workers->stop_deadline = steady_time() + seconds;
    pthread_cond_broadcast(&workers->announced);
    pthread_cond_broadcast(&workers->stopping);
    pthread_mutex_unlock(&workers->lock);
    while (workers->started > 0) {
        pthread_join(workers->workers[--workers->started].thread, NULL);
    }
    ticker_stop(&workers->supervisor);
}

void workers_free(struct workers *workers)
{
    if (workers) {
        workers_stop(workers, 0);
        pthread_cond_destroy(&workers->announced);
        pthread_cond_destroy(&workers->stopping);
        free(workers);
    }
}

void workers_notify(struct workers *workers, enum store_event event, const char *job_id)
{
    bool one_will_look = false;
    pthread_mutex_lock(&workers->lock);
    for (int index = 0; event == STORE_JOB_ENDED && index < workers->count; index++) {
        const struct running_part *running = &workers->workers[index].running;
        if (running->claim.serial && strcmp(running->claim.job.id, job_id) == 0) {
            tomo_team_cancel(running->team);
            one_will_look = one_will_look || !running->team;
        }
    }
    /* A job that leaves the head of the queue may have held up smaller ones. */
    if (!one_will_look) {
        announce(workers);
    }
    pthread_mutex_unlock(&workers->lock);
}
