#include "server/http/http.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "api/base/clock.h"
#include "server/http/exchange.h"

enum {
    NETWORK_THREADS = 2,
    CONNECTION_BYTES = 32 * 1024, /* which are cleared after each request */
    MOST_CONNECTIONS = 10000,
};

static const int lane_threads[LANE_COUNT] = {
    [LANE_QUERY] = 2,  [LANE_STREAM] = 2, [LANE_CONTROL] = 2,
    [LANE_INTAKE] = 4, [LANE_ENCODE] = 2, [LANE_MATRIX] = 2};

static const double seconds_for_last_replies = 2;
static const double seconds_for_abandoned = 10;

struct http *http_new(const struct service *service, const struct route *routes,
                      struct problem *problem)
{
    struct http *http = malloc(sizeof *http);
    if (!http) {
        problem_no_memory(problem);
        return NULL;
    }
    *http = (struct http){
        .service = service,
        .routes = routes,
        .waiters = {PTHREAD_MUTEX_INITIALIZER,
                    .timer = ticker_of(waiters_wake_overdue, &http->waiters)},
        .watchdog = {.ticker = ticker_of(watchdog_close_overdue, &http->watchdog),
                     .lock = PTHREAD_MUTEX_INITIALIZER},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
    };
    bool made = ticker_start(&http->waiters.timer, problem);
    for (enum lane lane = LANE_NETWORK + 1; made && lane < LANE_COUNT; lane++) {
        http->lanes[lane] = task_queue_new(lane_threads[lane]);
        made = http->lanes[lane];
    }
    if (!made) {
        http_free(http);
        problem_no_memory(problem);
        return NULL;
    }
    return http;
}

/* A connection may hold a file open too, and the store must never be left without descriptors. */
static unsigned connection_limit(void)
{
    struct rlimit files = {1024, 1024};
    getrlimit(RLIMIT_NOFILE, &files);
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max}) == 0) {
        files.rlim_cur = files.rlim_max;
    }
    rlim_t affordable = files.rlim_cur * 2 / 5;
    return affordable < MOST_CONNECTIONS ? (unsigned)affordable : MOST_CONNECTIONS;
}

static void note_connection(void *server, struct MHD_Connection *connection, void **watch,
                            enum MHD_ConnectionNotificationCode event)
{
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        int socket =
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        *watch = watch_new(&((struct http *)server)->watchdog, socket);
    } else {
        watch_free(*watch);
        *watch = NULL;
    }
}

bool http_start(struct http *http, const struct listener *listener,
                const struct http_settings *settings, struct problem *problem)
{
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, listener->socket, NULL},
        {MHD_OPTION_THREAD_POOL_SIZE, NETWORK_THREADS, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, connection_limit(), NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, (intptr_t)fmin(1e6, ceil(settings->timeout_seconds)), NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_BYTES, NULL},
        {settings->certificate ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0,
         (void *)settings->certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)settings->key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)"NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"},
        {MHD_OPTION_END, 0, NULL},
    };
    unsigned mode = MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME |
                    (settings->certificate ? MHD_USE_TLS : 0);
    http->store_seconds = settings->store_seconds;
    http->watchdog.seconds = settings->timeout_seconds;
    if (!ticker_start(&http->watchdog.ticker, problem)) {
        return false;
    }
    http->daemon =
        MHD_start_daemon(mode, 0, NULL, NULL, exchange_step, http, MHD_OPTION_NOTIFY_COMPLETED,
                         exchange_end, http, MHD_OPTION_NOTIFY_CONNECTION, note_connection, http,
                         MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    return http->daemon ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "Could not start the HTTP server.%s",
                       settings->certificate ? " --tls-cert and --tls-key must be PEM files that "
                                               "belong together, and the key must have no password."
                                             : "");
}

void http_drain(struct http *http)
{
    http->is_draining = true;
}

void http_stop(struct http *http)
{
    if (!http->daemon) {
        return;
    }
    pthread_mutex_lock(&http->lock);
    http->is_stopping = true;
    pthread_mutex_unlock(&http->lock);
    waiters_dismiss(&http->waiters);

    pthread_mutex_lock(&http->lock);
    while (http->suspended_count > 0) {
        pthread_cond_wait(&http->changed, &http->lock);
    }
    double deadline = steady_time() + seconds_for_last_replies;
    while (http->open_count > 0 && steady_time() < deadline) {
        wait_until(&http->changed, &http->lock, deadline);
    }
    pthread_mutex_unlock(&http->lock);
    MHD_stop_daemon(http->daemon);
    http->daemon = NULL;
    /* A request may have been answered while the task that made it wait is still in the store. */
    task_queue_free(http->lanes[LANE_QUERY]);
    http->lanes[LANE_QUERY] = NULL;
}

void http_free(struct http *http)
{
    if (!http) {
        return;
    }
    http_stop(http);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        task_queue_free(http->lanes[lane]);
    }
    ticker_stop(&http->waiters.timer);
    ticker_stop(&http->watchdog.ticker);
    free(http);
}

void http_job_ended(struct http *http, const char *job_id)
{
    waiters_wake(&http->waiters, job_id);
}

bool http_may_try_store(struct http *http, double queued_at, struct problem *problem)
{
    return http->unavailable_at <= queued_at || seconds_since(queued_at) < http->store_seconds ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                       "The database is not answering. Try again shortly.");
}

void http_note_outcome(struct http *http, const struct problem *problem)
{
    if (problem->code == PROBLEM_UNAVAILABLE) {
        http->unavailable_at = steady_time();
    }
}

static void count(struct http *http, int *counter, int change)
{
    pthread_mutex_lock(&http->lock);
    *counter += change;
    pthread_cond_broadcast(&http->changed);
    pthread_mutex_unlock(&http->lock);
}

void http_count_open(struct http *http, int change)
{
    count(http, &http->open_count, change);
}

bool http_suspend(struct http *http, struct MHD_Connection *connection)
{
    pthread_mutex_lock(&http->lock);
    bool allowed = !http->is_stopping;
    http->suspended_count += allowed;
    pthread_mutex_unlock(&http->lock);
    if (allowed) {
        MHD_suspend_connection(connection);
    }
    return allowed;
}

void http_resume(struct http *http, struct MHD_Connection *connection)
{
    MHD_resume_connection(connection);
    count(http, &http->suspended_count, -1);
}

bool http_adopt(struct http *http, struct exchange *exchange)
{
    pthread_mutex_lock(&http->lock);
    bool allowed = !http->is_stopping;
    if (allowed) {
        http->suspended_count++;
        LIST_INSERT_HEAD(&http->abandoned, exchange, neighbours);
    }
    pthread_mutex_unlock(&http->lock);
    return allowed;
}

void http_release(struct http *http, struct exchange *exchange)
{
    pthread_mutex_lock(&http->lock);
    LIST_REMOVE(exchange, neighbours);
    pthread_mutex_unlock(&http->lock);
    count(http, &http->suspended_count, -1);
}

void http_await_abandoned(struct http *http, const char *id)
{
    double deadline = steady_time() + seconds_for_abandoned;
    pthread_mutex_lock(&http->lock);
    const struct exchange *each = LIST_FIRST(&http->abandoned);
    while (each && steady_time() < deadline) {
        if (strcmp(each->request.id, id) == 0) {
            wait_until(&http->changed, &http->lock, deadline);
            each = LIST_FIRST(&http->abandoned);
        } else {
            each = LIST_NEXT(each, neighbours);
        }
    }
    pthread_mutex_unlock(&http->lock);
}
