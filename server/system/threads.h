/* Threads for work in the background. */
#ifndef SERVER_SYSTEM_THREADS_H
#define SERVER_SYSTEM_THREADS_H

#include "api/base/problem.h"

/* The caller's memory. It is not touched again once `run` has been called. */
struct task {
    void (*run)(void *context);
    void *context;
    struct task *next;
};

/* A few threads that run tasks in the order in which they came. */
struct task_queue;

/* NULL without memory. */
struct task_queue *task_queue_new(int thread_count);

/* Runs the tasks that are left first. */
void task_queue_free(struct task_queue *queue);

void task_queue_add(struct task_queue *queue, struct task *task);

/* A thread that calls a function again and again, with a pause after each call. */
struct ticker;

/* `tick` returns the seconds until it wants the next call. NULL on failure. */
struct ticker *ticker_new(double (*tick)(void *context), void *context, struct problem *problem);

/* Brings on a call that starts after this one. */
void ticker_wake(struct ticker *ticker);

/* Waits for the call that is under way. */
void ticker_free(struct ticker *ticker);

#endif
