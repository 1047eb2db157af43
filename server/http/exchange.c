/*
 * One request, from its headers to its reply. libmicrohttpd calls exchange_step once for the
 * headers, once for each piece of the body, once at the body's end, and once after each resume.
 *
 * While the connection is suspended the exchange belongs to the lane or to the waiters; otherwise
 * to the connection's network thread.
 */
#include "server/http/exchange.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "api/base/clock.h"
#include "api/base/folder.h"

enum {
    MOST_BYTES_TO_DROP = 256 << 20
};

static void discard_body(struct request *request)
{
    intake_free(request->intake);
    request->intake = NULL;
    if (request->folder[0]) {
        folder_remove(request->folder);
        request->folder[0] = '\0';
    }
}

static void refuse(struct exchange *exchange)
{
    discard_body(&exchange->request);
    reply_problem(&exchange->reply, &exchange->problem);
    exchange->stage = STAGE_REFUSED;
}

/*
 * A reply before the body closes the connection, and a client that is still sending may never read
 * it. So a refusal waits for the body's end, unless the client has asked first or sends far too
 * much.
 */
static bool can_refuse_at_once(const struct exchange *exchange)
{
    const char *expect = exchange_header(exchange, "Expect");
    const char *length = exchange_header(exchange, "Content-Length");
    return (expect && strcasecmp(expect, "100-continue") == 0) ||
           (length && strtoull(length, NULL, 10) > MOST_BYTES_TO_DROP);
}

static enum MHD_Result begin(struct http *http, struct MHD_Connection *connection,
                             const char *method, const char *path, void **state)
{
    struct exchange *exchange = calloc(1, sizeof *exchange);
    if (!exchange) {
        return MHD_NO;
    }
    *state = exchange;
    exchange->http = http;
    exchange->connection = connection;
    exchange->started_at = steady_time();
    exchange->request.service = http->service;
    exchange->allowance = budget_small_allowance(http->service->budget);
    exchange->request.allowance = &exchange->allowance;
    exchange->request.is_draining = http->is_draining;
    exchange->watch =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    watch_restart(exchange->watch);
    http_count_open(http, 1);

    if (exchange_admit(exchange, method, path)) {
        return MHD_YES;
    }
    refuse(exchange);
    return can_refuse_at_once(exchange) ? exchange_send(exchange) : MHD_YES;
}

static enum MHD_Result receive(struct exchange *exchange, const char *bytes, size_t length)
{
    struct intake *intake = exchange->request.intake;
    watch_count(exchange->watch, length);
    if (!intake) {
        const struct limits *limits = &exchange->http->service->limits;
        exchange->dropped_bytes += length;
        return exchange->dropped_bytes <= limits->upload_bytes ||
                       exchange->dropped_bytes <= MOST_BYTES_TO_DROP
                   ? MHD_YES
                   : MHD_NO;
    }
    if (!intake_feed(intake, bytes, length, &exchange->problem)) {
        refuse(exchange);
    }
    return MHD_YES;
}

/* False if the handler has exceeded its allowance, and so has made no reply. */
static bool call(struct exchange *exchange, handler *handle)
{
    bool handled = handle(&exchange->request, &exchange->reply, &exchange->problem);
    if (!handled && exchange->allowance.is_exceeded) {
        exchange->problem = (struct problem){0};
        return false;
    }
    if (!handled || !exchange_audit(exchange)) {
        reply_problem(&exchange->reply, &exchange->problem);
    }
    discard_body(&exchange->request);
    return true;
}

static void resume(void *context)
{
    struct exchange *exchange = context;
    http_resume(exchange->http, exchange->connection);
}

static void call_on_lane(void *context)
{
    struct exchange *exchange = context;
    if (call(exchange, exchange->route->handle)) {
        resume(exchange);
        return;
    }
    exchange->large = (struct large_request){
        .allowance = &exchange->allowance, .run = call_on_lane, .context = exchange};
    budget_queue(exchange->http->service->budget, &exchange->large);
}

/* True if the connection is now suspended. */
static bool dispatch(struct exchange *exchange)
{
    exchange->stage = STAGE_HANDLED;
    watch_pause(exchange->watch);
    if (exchange->route->lane == LANE_NETWORK) {
        call(exchange, exchange->route->handle);
        return false;
    }
    if (!http_suspend(exchange->http, exchange->connection)) {
        problem_set(&exchange->problem, PROBLEM_UNAVAILABLE, NULL,
                    "The server is shutting down. Try again shortly.");
        refuse(exchange);
        return false;
    }
    exchange->task = (struct task){.run = call_on_lane, .context = exchange};
    task_queue_add(exchange->http->lanes[exchange->route->lane], &exchange->task);
    return true;
}

/* Likewise. */
static bool await_job(struct exchange *exchange)
{
    struct http *http = exchange->http;
    const char *id = memcpy(exchange->request.id, exchange->reply.awaited_job, JOB_ID_SIZE);
    double deadline = exchange->stage == STAGE_WAITED
                          ? exchange->waiter.deadline
                          : steady_time() + exchange->reply.await_seconds;
    exchange->stage = STAGE_WAITED;
    if (!http_suspend(http, exchange->connection)) {
        return false;
    }
    exchange->waiter = (struct waiter){
        .job_id = id,
        .deadline = deadline,
        .wake = resume,
        .context = exchange,
    };
    waiters_add(&http->waiters, &exchange->waiter);

    /* The job may have ended before there was a waiter to tell. */
    struct job job;
    struct problem ignored;
    if (!store_get(http->service->store, id, &job, &ignored) || job_has_ended(&job)) {
        waiters_wake(&http->waiters, id);
    }
    job_clear(&job);
    return true;
}

enum MHD_Result exchange_step(void *server, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **state)
{
    (void)version;
    struct exchange *exchange = *state;
    if (!exchange) {
        return begin(server, connection, method, path, state);
    }
    if (*upload_size > 0) {
        size_t length = *upload_size;
        *upload_size = 0;
        return receive(exchange, upload, length);
    }
    if (exchange->stage == STAGE_RECEIVING && dispatch(exchange)) {
        return MHD_YES;
    }
    bool wants_to_wait = exchange->stage == STAGE_HANDLED ? exchange->reply.await_seconds > 0
                                                          : exchange->waiter.is_unsure;
    if (wants_to_wait && await_job(exchange)) {
        return MHD_YES;
    }
    if (exchange->stage == STAGE_WAITED) {
        call(exchange, exchange->route->resume);
    }
    return exchange_send(exchange);
}

void exchange_end(void *server, struct MHD_Connection *connection, void **state,
                  enum MHD_RequestTerminationCode reason)
{
    (void)connection;
    (void)reason;
    struct exchange *exchange = *state;
    if (!exchange) {
        return;
    }
    exchange_log(exchange);
    watch_restart(exchange->watch);
    discard_body(&exchange->request);
    query_clear(&exchange->request.query);
    source_free(exchange->reply.body);
    free(exchange);
    *state = NULL;
    http_count_open(server, -1);
}
