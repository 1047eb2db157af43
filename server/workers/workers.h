/*
 * The threads that claim parts of jobs and run them. They sleep until they are told of a job.
 * There is one more than was asked for, which only a stat job may use, beside less urgent ones.
 */
#ifndef SERVER_WORKERS_WORKERS_H
#define SERVER_WORKERS_WORKERS_H

#include "api/base/limits.h"
#include "server/store/store.h"
#include "server/system/budget.h"
#include "server/system/threads.h"

struct workers;

/* All of it outlives the threads. */
struct worker_settings {
    struct store *store;
    tomo_pool *pool;
    const struct limits *limits;
    struct metrics *metrics;
    struct budget *budget;     /* NULL where no request runs beside the jobs */
    double checkpoint_seconds; /* between a part's checkpoints, at least; 0 for none */
};

/* NULL on failure. They can be notified at once, but the threads wait for workers_start. */
struct workers *workers_new(int count, struct problem *problem);
bool workers_start(struct workers *workers, const struct worker_settings *settings,
                   struct problem *problem);

/* Lets the parts finish that can within `seconds`, requeues the others, and ends the threads. */
void workers_stop(struct workers *workers, double seconds);
void workers_free(struct workers *workers);

/* Wakes a worker for a queued job, or interrupts the one whose job has ended under it. */
void workers_notify(struct workers *workers, enum store_event event, const char *job_id);

/* The store's upkeep, on a thread of its own. */
struct maintenance {
    struct store *store;
    double retention_seconds; /* 0 keeps jobs for ever */
    double swept_at;          /* on the steady clock */
    int healthy_rounds;       /* in which the store has answered */
};

/* A ticker's function. */
double maintain(void *context);

#endif
