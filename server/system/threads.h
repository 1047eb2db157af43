/* Threads for work in the background. */
#ifndef SERVER_SYSTEM_THREADS_H
#define SERVER_SYSTEM_THREADS_H

#include <pthread.h>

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
struct ticker {
    double (*tick)(void *context); /* returns the seconds until it wants the next call */
    void *context;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool is_running;
    bool is_woken;
    bool is_stopping;
};

/* One that has not started. It can be woken from then on, and even after it has stopped. */
struct ticker ticker_of(double (*tick)(void *context), void *context);
bool ticker_start(struct ticker *ticker, struct problem *problem);

/* Brings on a call that starts after this one. */
void ticker_wake(struct ticker *ticker);

/* Waits for the call that is under way. It accepts one that is not running, or all zeros. */
void ticker_stop(struct ticker *ticker);

#endif
