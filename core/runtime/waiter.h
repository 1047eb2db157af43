/*
 * A place where one thread waits for a condition that other threads make true.
 *
 * The condition must be read and written through sequentially consistent atomics, and whoever
 * changes it calls waiter_wake afterwards. Waking takes no lock, so it never waits for the sleeper.
 */
#ifndef CORE_RUNTIME_WAITER_H
#define CORE_RUNTIME_WAITER_H

#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct waiter {
    atomic_bool asleep;
    sem_t wakings;
};

typedef bool waiter_condition(void *subject);

void waiter_init(struct waiter *waiter);
void waiter_destroy(struct waiter *waiter);

/* Polls for about as long as sleeping and waking would take. True if the condition came to hold. */
bool waiter_spin(waiter_condition *condition, void *subject);

/* Returns when the condition holds, using no CPU meanwhile. */
void waiter_sleep(struct waiter *waiter, waiter_condition *condition, void *subject);

/* Costs one load if the thread is not asleep. */
void waiter_wake(struct waiter *waiter);

int64_t monotonic_nanoseconds(void);

#endif
