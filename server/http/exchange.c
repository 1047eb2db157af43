/*
 * One request, from its headers to its reply. libmicrohttpd calls exchange_step once for the
 * headers, once for each piece of the body, once at the body's end, and once after each resume.
 *
 * While the connection is suspended the exchange belongs to the lane or to the waiters; otherwise
 * to the connection's network thread, which never calls the database. A read is admitted, handled
 * and kept waiting within one suspension. Other requests are suspended once before, to be admitted
 * ahead of their body.
 */
#include "server/http/exchange.h"

#include <math.h>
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
    if (request->piece && request->piece->file) {
        fclose(request->piece->file);
        request->piece->file = NULL;
    }
    if (request->folder[0]) {
        folder_remove(request->folder);
        request->folder[0] = '\0';
    }
}

/* A job that is stored never gets a reply that invites submitting it again. */
static void reply_with_failure(struct exchange *exchange)
{
    if (exchange->job_document && problem_http_status(&exchange->problem) >= 500) {
        reply_source(&exchange->reply, "application/json", exchange->job_document);
        exchange->job_document = NULL;
    } else {
        reply_problem(&exchange->reply, &exchange->problem);
    }
}

static void refuse(struct exchange *exchange)
{
    discard_body(&exchange->request);
    reply_with_failure(exchange);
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

static void queue(struct exchange *exchange, enum lane lane, void (*run)(void *exchange))
{
    exchange->queued_at = steady_time();
    exchange->task = (struct task){.run = run, .context = exchange};
    task_queue_add(exchange->http->lanes[lane], &exchange->task);
}

/* Suspends the connection and has a lane go on with it. If it cannot, it sets the problem. */
static bool hand_over(struct exchange *exchange, enum lane lane, void (*run)(void *exchange))
{
    watch_pause(exchange->watch);
    if (!http_suspend(exchange->http, exchange->connection)) {
        problem_set(&exchange->problem, PROBLEM_UNAVAILABLE, NULL,
                    "The server is shutting down. Try again shortly.");
        return false;
    }
    queue(exchange, lane, run);
    return true;
}

static bool may_try_store(struct exchange *exchange)
{
    return http_may_try_store(exchange->http, exchange->queued_at, &exchange->problem);
}

static void exchange_free(struct exchange *exchange)
{
    discard_body(&exchange->request);
    query_clear(&exchange->request.query);
    source_free(exchange->reply.body);
    source_free(exchange->job_document);
    stream_free(exchange->stream);
    free(exchange);
}

static void resume(struct exchange *exchange)
{
    if (exchange->connection) {
        http_resume(exchange->http, exchange->connection);
    } else {
        http_release(exchange->http, exchange);
        exchange_free(exchange);
    }
}

static void admit_on_lane(struct exchange *exchange)
{
    if (may_try_store(exchange)) {
        exchange->is_admitted = exchange_admit(exchange);
        http_note_outcome(exchange->http, &exchange->problem);
    }
}

static void admit_and_resume(void *exchange)
{
    admit_on_lane(exchange);
    resume(exchange);
}

static enum MHD_Result end_admission(struct exchange *exchange)
{
    watch_restart(exchange->watch);
    exchange->stage = STAGE_RECEIVING;
    if (exchange->is_admitted) {
        return MHD_YES;
    }
    refuse(exchange);
    return can_refuse_at_once(exchange) ? exchange_send(exchange) : MHD_YES;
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
    exchange->is_head = strcmp(method, "HEAD") == 0;
    exchange->request.service = http->service;
    exchange->allowance = budget_small_allowance(http->service->budget);
    exchange->request.allowance = &exchange->allowance;
    exchange->request.is_draining = http->is_draining;
    exchange->watch =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    watch_restart(exchange->watch);
    http_count_open(http, 1);

    if (!exchange_route(exchange, method, path)) {
        return end_admission(exchange);
    }
    const struct route *route = exchange->route;
    if (!admission_needs_store(exchange)) {
        exchange->is_admitted = exchange_admit(exchange);
    } else if (route && route->lane != LANE_NETWORK && route_reads(route)) {
        exchange->stage = STAGE_RECEIVING;
        return MHD_YES;
    } else if (hand_over(exchange, LANE_QUERY, admit_and_resume)) {
        return MHD_YES;
    }
    return end_admission(exchange);
}

static enum MHD_Result receive(struct exchange *exchange, const char *bytes, size_t length)
{
    struct intake *intake = exchange->request.intake;
    watch_count(exchange->watch, length);
    watch_notice_hang_up(exchange->watch);
    if (!intake && !exchange->piece.file) {
        const struct limits *limits = &exchange->http->service->limits;
        exchange->dropped_bytes += length;
        return exchange->dropped_bytes <= limits->upload_bytes ||
                       exchange->dropped_bytes <= MOST_BYTES_TO_DROP
                   ? MHD_YES
                   : MHD_NO;
    }
    if (!(intake ? intake_feed(intake, bytes, length, &exchange->problem)
                 : tus_receive(exchange, bytes, length))) {
        refuse(exchange);
    }
    return MHD_YES;
}

static bool download_should_wait(const struct exchange *exchange)
{
    return exchange->route->is_download && !exchange->has_waited &&
           exchange->problem.code == PROBLEM_JOB_NOT_SUCCEEDED &&
           query_number(&exchange->request.query, QUERY_WAIT, 0) > 0;
}

/* A reply that fails after all loses the headers that described its body. */
static bool prepare_reply(struct exchange *exchange)
{
    int header_count = exchange->reply.header_count;
    bool prepared =
        exchange_audit(exchange) && exchange_select_range(exchange) && exchange_prefetch(exchange);
    if (!prepared && exchange->problem.code != PROBLEM_RANGE_NOT_SATISFIABLE) {
        exchange->reply.header_count = header_count;
    }
    return prepared;
}

/* False if the handler has exceeded its allowance, and so has made no reply. */
static bool call(struct exchange *exchange, handler *handle)
{
    struct request *request = &exchange->request;
    bool handled = handle(request, &exchange->reply, &exchange->problem);
    if (!handled && exchange->allowance.is_exceeded) {
        exchange->problem = (struct problem){0};
        return false;
    }
    if (!handled && download_should_wait(exchange)) {
        exchange->problem = (struct problem){0};
        reply_await(&exchange->reply, request->id, query_number(&request->query, QUERY_WAIT, 0));
    } else if (!handled || !prepare_reply(exchange)) {
        reply_with_failure(exchange);
    }
    http_note_outcome(exchange->http, &exchange->problem);
    discard_body(request);
    return true;
}

static void call_on_lane(void *context);
static void after_wait(void *context);

static void wake(void *exchange)
{
    queue(exchange, LANE_QUERY, after_wait);
}

/* From waiters_add on, the exchange may be answered and freed at any moment. */
static void await_job(void *context)
{
    struct exchange *exchange = context;
    struct http *http = exchange->http;
    char id[JOB_ID_SIZE];
    memcpy(id, exchange->request.id, JOB_ID_SIZE);
    struct problem problem = {0};
    bool may_try = http_may_try_store(http, exchange->queued_at, &problem);
    waiters_add(&http->waiters, &exchange->waiter);

    /* The job may have ended before there was a waiter to tell. */
    struct job job = {0};
    if (!may_try || !store_get(http->service->store, id, &job, &problem) || job_has_ended(&job)) {
        waiters_wake(&http->waiters, id);
    }
    if (may_try) {
        http_note_outcome(http, &problem);
    }
    job_clear(&job);
}

static void serve_download(struct exchange *exchange, const struct route *download)
{
    exchange->download = download;
    exchange->request.name = route_name(download);
    exchange->job_document = exchange->reply.body;
    exchange->reply.body = NULL;
    exchange->allowance = budget_small_allowance(exchange->http->service->budget);
    queue(exchange, download->lane, call_on_lane);
}

/* A reply that was made before the wait, as for a job that is stored, stands if all else fails. */
static void after_wait(void *context)
{
    struct exchange *exchange = context;
    if (exchange->waiter.is_unsure) {
        await_job(exchange);
        return;
    }
    exchange->has_waited = true;
    if (exchange->route->is_download) {
        serve_download(exchange, exchange->route);
        return;
    }
    if (may_try_store(exchange)) {
        call(exchange, exchange->route->resume);
    } else if (!exchange->reply.status) {
        refuse(exchange);
    }
    if (exchange->reply.yields_to_download) {
        serve_download(exchange, exchange->request.download);
    } else {
        resume(exchange);
    }
}

static void wait_or_resume(struct exchange *exchange)
{
    if (exchange->reply.await_seconds <= 0 || exchange->has_waited) {
        resume(exchange);
        return;
    }
    exchange->waiter = (struct waiter){
        .job_id = memcpy(exchange->request.id, exchange->reply.awaited_job, JOB_ID_SIZE),
        .deadline = steady_time() + exchange->reply.await_seconds,
        .wake = wake,
        .context = exchange,
    };
    queue(exchange, LANE_QUERY, await_job);
}

/* An outage that came and went while it waited for memory is no cause to refuse it. */
static void call_when_granted(void *context)
{
    struct exchange *exchange = context;
    exchange->queued_at = fmax(exchange->queued_at, steady_time() - exchange->http->store_seconds);
    call_on_lane(exchange);
}

static void call_on_lane(void *context)
{
    struct exchange *exchange = context;
    if (exchange->route->is_tus && route_reads(exchange->route)) {
        http_await_abandoned(exchange->http, exchange->request.id);
    }
    if (!may_try_store(exchange)) {
        refuse(exchange);
    } else if (!call(exchange, exchange_served_route(exchange)->handle)) {
        exchange->large = (struct large_request){
            .allowance = &exchange->allowance, .run = call_when_granted, .context = exchange};
        budget_queue(exchange->http->service->budget, &exchange->large);
        return;
    }
    wait_or_resume(exchange);
}

static void admit_and_call(void *context)
{
    struct exchange *exchange = context;
    admit_on_lane(exchange);
    if (!exchange->is_admitted) {
        refuse(exchange);
        resume(exchange);
    } else if (exchange->route->lane == LANE_QUERY) {
        call_on_lane(exchange);
    } else {
        queue(exchange, exchange->route->lane, call_on_lane);
    }
}

/* True if the connection is now suspended. */
static bool dispatch(struct exchange *exchange)
{
    enum lane lane = exchange->route->lane;
    exchange->stage = STAGE_HANDLED;
    if (lane == LANE_NETWORK) {
        call(exchange, exchange->route->handle);
        return false;
    }
    if (exchange->is_admitted ? hand_over(exchange, lane, call_on_lane)
                              : hand_over(exchange, LANE_QUERY, admit_and_call)) {
        return true;
    }
    refuse(exchange);
    return false;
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
    /* After a suspension at the headers, libmicrohttpd repeats that call. */
    if (exchange->stage == STAGE_ADMITTING) {
        return end_admission(exchange);
    }
    if (*upload_size > 0) {
        size_t length = *upload_size;
        *upload_size = 0;
        return receive(exchange, upload, length);
    }
    if (exchange->stage == STAGE_RECEIVING && dispatch(exchange)) {
        return MHD_YES;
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
    /* What has come of a piece is kept, which is what makes an upload resumable. */
    exchange->connection = NULL;
    if (exchange->piece.file && exchange->piece.size > 0 && http_adopt(server, exchange)) {
        queue(exchange, exchange->route->lane, call_on_lane);
    } else {
        exchange_free(exchange);
    }
    *state = NULL;
    http_count_open(server, -1);
}
