/*
 * The threads that claim parts of jobs and run them. They sleep until they are told of a job.
 * There is one more than was asked for, which only a stat job may use, beside less urgent ones.
 */
#ifndef SERVER_WORKERS_WORKERS_H
#define SERVER_WORKERS_WORKERS_H

#include "server/service.h"

struct workers;

/* NULL on failure. The threads wait for workers_start. */
struct workers *workers_new(const struct service *service, int count, struct problem *problem);
bool workers_start(struct workers *workers, struct problem *problem);

/* Lets the parts finish that can within `seconds`, requeues the others, and ends the threads. */
void workers_stop(struct workers *workers, double seconds);
void workers_free(struct workers *workers);

/* Wakes a worker for a queued job, or interrupts the one whose job has ended under it. */
void workers_notify(struct workers *workers, enum store_event event, const char *job_id);

#endif
