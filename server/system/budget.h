/*
 * The memory that jobs and large requests share, and the threads of those requests.
 *
 * A request first runs on its lane, with a small allowance that needs no reservation. One that
 * exceeds it waits here, without a thread, until its memory is free and so is a thread for work of
 * its length. Nothing waits while it holds memory, so nothing can deadlock.
 *
 * Requests start in the order in which they came, with two exceptions: slow ones never hold up
 * quicker ones for a thread, and one that has to wait for a job to end is overtaken. It then holds
 * back further jobs, so that its turn does come.
 */
#ifndef SERVER_SYSTEM_BUDGET_H
#define SERVER_SYSTEM_BUDGET_H

#include <sys/queue.h>

#include "api/base/allowance.h"
#include "server/system/metrics.h"
#include "server/system/threads.h"

struct budget;

/* `reopen` is called when jobs need no longer be held back. NULL without memory. */
struct budget *budget_new(size_t memory_bytes, struct metrics *metrics,
                          void (*reopen)(void *context), void *context);

/* No request may be waiting. */
void budget_free(struct budget *budget);

/* For a request's first attempt. */
struct allowance budget_small_allowance(const struct budget *budget);

/*
 * The caller owns it, and sets the first three members. The budget does not touch it once `run` has
 * been called.
 */
struct large_request {
    struct allowance *allowance; /* exceeded; it is renewed before `run` is called */
    void (*run)(void *context);
    void *context;

    struct budget *budget;
    struct task task;
    int tier;
    bool has_waited_for_jobs;
    TAILQ_ENTRY(large_request) neighbours;
};

void budget_queue(struct budget *budget, struct large_request *request);

/* For workers, who keep their jobs within the budget themselves. These accept NULL. */

bool budget_holds_back_jobs(struct budget *budget);

/* The job comes before all waiting requests, but waits for running ones that hold its memory. */
void budget_add_job(struct budget *budget, double bytes);
void budget_remove_job(struct budget *budget, double bytes);

#endif
