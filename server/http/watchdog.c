#include "server/http/watchdog.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "api/base/clock.h"

static const double least_bytes_a_second = 1000;

struct watch {
    struct watchdog *watchdog;
    int socket;
    size_t bytes; /* since the clock started */
    _Atomic double deadline;
    LIST_ENTRY(watch) neighbours;
};

double watchdog_close_overdue(void *context)
{
    struct watchdog *watchdog = context;
    double now = steady_time();
    pthread_mutex_lock(&watchdog->lock);
    for (struct watch *watch = LIST_FIRST(&watchdog->watches); watch;
         watch = LIST_NEXT(watch, neighbours)) {
        if (watch->deadline < now) {
            shutdown(watch->socket, SHUT_RDWR);
        }
    }
    pthread_mutex_unlock(&watchdog->lock);
    return fmin(1, watchdog->seconds / 4);
}

struct watch *watch_new(struct watchdog *watchdog, int socket)
{
    struct watch *watch = calloc(1, sizeof *watch);
    if (watch) {
        watch->watchdog = watchdog;
        watch->socket = socket;
        watch_restart(watch);
        pthread_mutex_lock(&watchdog->lock);
        LIST_INSERT_HEAD(&watchdog->watches, watch, neighbours);
        pthread_mutex_unlock(&watchdog->lock);
    }
    return watch;
}

void watch_free(struct watch *watch)
{
    if (watch) {
        pthread_mutex_lock(&watch->watchdog->lock);
        LIST_REMOVE(watch, neighbours);
        pthread_mutex_unlock(&watch->watchdog->lock);
        free(watch);
    }
}

void watch_restart(struct watch *watch)
{
    if (watch) {
        watch->bytes = 0;
        watch->deadline = steady_time() + watch->watchdog->seconds;
    }
}

void watch_count(struct watch *watch, size_t bytes)
{
    if (watch) {
        watch->bytes += bytes;
        if ((double)watch->bytes >= least_bytes_a_second * watch->watchdog->seconds) {
            watch_restart(watch);
        }
    }
}

void watch_pause(struct watch *watch)
{
    if (watch) {
        watch->deadline = INFINITY;
    }
}

/* Shutting down the side that the client has closed makes another event, and drops no bytes. */
void watch_notice_hang_up(const struct watch *watch)
{
    if (watch && poll(&(struct pollfd){.fd = watch->socket, .events = POLLRDHUP}, 1, 0) > 0) {
        shutdown(watch->socket, SHUT_RD);
    }
}
