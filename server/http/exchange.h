/* What the files of the HTTP server share. */
#ifndef SERVER_HTTP_EXCHANGE_H
#define SERVER_HTTP_EXCHANGE_H

#include <sys/queue.h>

#include <microhttpd.h>

#include "server/http/route.h"
#include "server/http/waiters.h"
#include "server/http/watchdog.h"
#include "server/system/budget.h"

struct http {
    const struct service *service;
    const struct route *routes;
    struct MHD_Daemon *daemon;
    struct task_queue *lanes[LANE_COUNT]; /* none for the network's */
    struct waiters waiters;
    struct watchdog watchdog;
    atomic_bool is_draining;
    double store_seconds;
    _Atomic double unavailable_at; /* when a call of the store last failed, on the steady clock */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool is_stopping;
    LIST_HEAD(, exchange) abandoned; /* whose clients have gone, and whose pieces are being kept */
    int open_count;                  /* requests whose reply has not left yet */
    int suspended_count;             /* those of them that are on a lane or waiting */
};

enum stage {
    STAGE_ADMITTING, /* before its body */
    STAGE_RECEIVING,
    STAGE_REFUSED, /* the rest of the body is dropped, since no reply can be sent in the middle */
    STAGE_HANDLED,
};

struct exchange {
    struct http *http;
    struct MHD_Connection *connection;
    struct watch *watch; /* the connection's; may be NULL */
    const struct route *route;
    const struct route *download; /* what is served once the wait is over; NULL until then */
    enum stage stage;
    bool is_admitted;
    bool is_head;
    bool has_waited; /* for its job's end */
    double started_at;
    double queued_at; /* on its latest lane */
    size_t dropped_bytes;
    struct request request;
    struct reply reply;
    struct source *job_document; /* a submission's own reply, while its download is tried */
    struct stream *stream;       /* in place of the reply's body; may be NULL */
    struct problem problem;
    struct task task;
    struct allowance allowance;
    struct large_request large;
    struct waiter waiter;
    struct arriving_piece piece;
    LIST_ENTRY(exchange) neighbours; /* while it is abandoned, and `connection` is NULL */
};

/* The request's own route, or the download that a submission has gone on to. */
static inline const struct route *exchange_served_route(const struct exchange *exchange)
{
    return exchange->download ? exchange->download : exchange->route;
}

/* admission.c: all that is decided from the headers. Each sets the problem on failure. */
bool exchange_route(struct exchange *exchange, const char *method, const char *path);
bool exchange_admit(struct exchange *exchange);

/* Whether exchange_admit may ask the database, and so has to run on a lane. */
bool admission_needs_store(const struct exchange *exchange);

/* NULL if the request has none of that name. */
const char *exchange_header(const struct exchange *exchange, const char *name);

/* ranges.c: tags a download's reply, and narrows it as the request's headers ask. */
bool exchange_select_range(struct exchange *exchange);

/* record.c: puts a read that went well into the audit trail, and any request into the log. */
bool exchange_audit(struct exchange *exchange);
void exchange_log(const struct exchange *exchange);

/*
 * While the store stalls, each task on a lane would wait out the time-out in turn. So a task is
 * refused untried if it has been queued for that long, and the store has failed another meanwhile.
 */
bool http_may_try_store(struct http *http, double queued_at, struct problem *problem);
void http_note_outcome(struct http *http, const struct problem *problem);

void http_count_open(struct http *http, int change);

/* False if the server is stopping: libmicrohttpd cannot stop while a connection is suspended. */
bool http_suspend(struct http *http, struct MHD_Connection *connection);
void http_resume(struct http *http, struct MHD_Connection *connection);

/* Likewise, these keep the server from stopping under an exchange whose connection has ended. */
bool http_adopt(struct http *http, struct exchange *exchange);
void http_release(struct http *http, struct exchange *exchange);

/* Waits a while for this upload's abandoned pieces, so that its client resumes after them. */
void http_await_abandoned(struct http *http, const char *id);

/* tus.c: what HTTP adds to the routes of resumable uploads. Each sets the problem on failure. */
bool tus_check_version(struct exchange *exchange);
bool tus_open_piece(struct exchange *exchange);
bool tus_receive(struct exchange *exchange, const char *bytes, size_t length);

/* libmicrohttpd's callbacks. `server` is the struct http. */
enum MHD_Result exchange_step(void *server, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **state);
void exchange_end(void *server, struct MHD_Connection *connection, void **state,
                  enum MHD_RequestTerminationCode reason);

/* send.c. On a lane: reads the start of a body that is computed or in the database. */
bool exchange_prefetch(struct exchange *exchange);
void stream_free(void *stream);

/* Takes over the reply's body. */
enum MHD_Result exchange_send(struct exchange *exchange);

#endif
