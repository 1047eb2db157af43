/*
 * Hangs up on clients that trickle. libmicrohttpd's own time-out notices only silence, so a byte
 * now and then would hold a connection for ever.
 */
#ifndef SERVER_HTTP_WATCHDOG_H
#define SERVER_HTTP_WATCHDOG_H

#include <stddef.h>
#include <sys/queue.h>

#include "server/system/threads.h"

struct watchdog {
    double seconds;
    struct ticker ticker;
    pthread_mutex_t lock;
    LIST_HEAD(, watch) watches;
};

/* The ticker's function. */
double watchdog_close_overdue(void *context);

/* Its clock is running. It must be freed before the socket is closed. NULL without memory. */
struct watch *watch_new(struct watchdog *watchdog, int socket);
void watch_free(struct watch *watch);

/* These accept NULL. A request's headers must be whole within the time. */
void watch_restart(struct watch *watch);

/* A body restarts the clock each time it has brought a kilobyte for every second allowed. */
void watch_count(struct watch *watch, size_t bytes);

/* While it is the server's turn. */
void watch_pause(struct watch *watch);

/*
 * For each piece of a body. After a short read libmicrohttpd waits for the socket's next event, so
 * without this it misses a hang-up that came with the last bytes, until its time-out.
 */
void watch_notice_hang_up(const struct watch *watch);

#endif
