#include "core/runtime/waiter.h"

#include <time.h>

enum {
    SPIN_NANOSECONDS = 100000,
    POLLS_PER_CLOCK_READING = 32,
};

int64_t monotonic_nanoseconds(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

void waiter_init(struct waiter *waiter)
{
    atomic_init(&waiter->asleep, false);
    sem_init(&waiter->wakings, 0, 0); /* cannot fail for a private semaphore that starts at 0 */
}

void waiter_destroy(struct waiter *waiter)
{
    sem_destroy(&waiter->wakings);
}

/* Leaves the core's resources to its other hardware thread. */
static void relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

static bool poll_briefly(waiter_condition *condition, void *subject)
{
    for (int poll = 0; poll < POLLS_PER_CLOCK_READING; poll++) {
        if (condition(subject)) {
            return true;
        }
        relax();
    }
    return false;
}

bool waiter_spin(waiter_condition *condition, void *subject)
{
    int64_t deadline = 0;
    while (!poll_briefly(condition, subject)) {
        int64_t now = monotonic_nanoseconds();
        if (deadline == 0) {
            deadline = now + SPIN_NANOSECONDS;
        } else if (now > deadline) {
            return false;
        }
    }
    return true;
}

void waiter_sleep(struct waiter *waiter, waiter_condition *condition, void *subject)
{
    /* The flag goes up before the condition is read: either we see the change or the waker sees
     * the flag. A stale or interrupted waking only costs another round. */
    atomic_store(&waiter->asleep, true);
    while (!condition(subject)) {
        sem_wait(&waiter->wakings);
        atomic_store(&waiter->asleep, true);
    }
    atomic_store(&waiter->asleep, false);
}

void waiter_wake(struct waiter *waiter)
{
    if (atomic_load(&waiter->asleep) && atomic_exchange(&waiter->asleep, false)) {
        sem_post(&waiter->wakings);
    }
}
