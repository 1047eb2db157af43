#include "server/http/waiters.h"

#include <math.h>
#include <string.h>

#include "api/base/clock.h"

/*
 * Under the lock. Wakes those who wait for this job, if any is named, and those whose time is up.
 * Returns the first deadline of the others.
 */
static double wake_due(struct waiters *waiters, const char *job_id)
{
    double now = steady_time();
    double next_deadline = now + 3600;
    for (struct waiter **link = &waiters->first; *link;) {
        struct waiter *waiter = *link;
        waiter->is_unsure = job_id && !job_id[0];
        if (waiters->is_dismissed || waiter->deadline <= now || waiter->is_unsure ||
            (job_id && strcmp(waiter->job_id, job_id) == 0)) {
            *link = waiter->next;
            waiter->wake(waiter->context);
        } else {
            next_deadline = fmin(next_deadline, waiter->deadline);
            link = &waiter->next;
        }
    }
    return next_deadline;
}

double waiters_wake_overdue(void *context)
{
    struct waiters *waiters = context;
    pthread_mutex_lock(&waiters->lock);
    double deadline = waiters->next_deadline = wake_due(waiters, NULL);
    pthread_mutex_unlock(&waiters->lock);
    return deadline - steady_time();
}

void waiters_add(struct waiters *waiters, struct waiter *waiter)
{
    pthread_mutex_lock(&waiters->lock);
    waiter->next = waiters->first;
    waiters->first = waiter;
    if (waiters->is_dismissed) {
        wake_due(waiters, NULL);
    } else if (waiter->deadline < waiters->next_deadline) {
        ticker_wake(&waiters->timer);
    }
    pthread_mutex_unlock(&waiters->lock);
}

void waiters_wake(struct waiters *waiters, const char *job_id)
{
    pthread_mutex_lock(&waiters->lock);
    wake_due(waiters, job_id);
    pthread_mutex_unlock(&waiters->lock);
}

void waiters_dismiss(struct waiters *waiters)
{
    pthread_mutex_lock(&waiters->lock);
    waiters->is_dismissed = true;
    wake_due(waiters, NULL);
    pthread_mutex_unlock(&waiters->lock);
}
