/* Clients that wait for a job to end. One thread keeps the time for all of them. */
#ifndef SERVER_HTTP_WAITERS_H
#define SERVER_HTTP_WAITERS_H

#include <stdbool.h>

#include "server/system/threads.h"

/* The caller's memory. `wake` is called once, must be quick, and may free it. */
struct waiter {
    const char *job_id;
    double deadline; /* on the steady clock */
    void (*wake)(void *context);
    void *context;
    bool is_unsure; /* it was woken with all others, so its job may not have ended */
    struct waiter *next;
};

struct waiters {
    pthread_mutex_t lock;
    struct ticker timer;
    struct waiter *first;
    double next_deadline; /* until which the timer sleeps */
    bool is_dismissed;
};

/* The timer's function. */
double waiters_wake_overdue(void *context);

void waiters_add(struct waiters *waiters, struct waiter *waiter);

/* An empty id wakes all. */
void waiters_wake(struct waiters *waiters, const char *job_id);

/* Wakes all who wait, and from now on each who comes. */
void waiters_dismiss(struct waiters *waiters);

#endif
