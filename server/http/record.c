/* What is kept of a request. Of a client's own text, only the request's id goes in. */
#include <string.h>

#include "api/base/clock.h"
#include "server/http/exchange.h"
#include "server/system/log.h"

/* What changes a job is recorded by the store, with the change. */
bool exchange_audit(struct exchange *exchange)
{
    const struct request *request = &exchange->request;
    const struct route *route = exchange_served_route(exchange);
    if (!route_reads(route) || route->audience == AUDIENCE_ANYONE || route->is_impersonal) {
        return true;
    }
    struct audit_entry entry = {
        .time = wall_time(),
        .action = request->id[0] ? ACTION_READ : ACTION_LIST,
        .actor = request->actor,
    };
    memcpy(entry.job_id, request->id, JOB_ID_SIZE);
    snprintf(entry.resource, sizeof entry.resource, "%s",
             request->name[0] == '{' ? "" : request->name);
    return read_log_add(request->service->read_log, &entry, &exchange->problem);
}

static void put_unless_empty(struct json_builder *line, const char *name, const char *text)
{
    if (text[0]) {
        json_put_string(line, name, text);
    }
}

void exchange_log(const struct exchange *exchange)
{
    const struct request *request = &exchange->request;
    const struct route *route = exchange->route;
    int status = exchange->reply.status;
    request->service->metrics->replies[status]++;
    if (status > 0 && status < 400 && route && route->is_polled) {
        return;
    }
    const char *made_job = exchange->reply.awaited_job;
    struct json_builder line = log_begin(status >= 500 ? "error" : "info", "request");
    json_put_string(&line, "request_id", request->actor.request_id);
    json_put_string(&line, "method", route ? route->method : NULL);
    json_put_string(&line, "route", route ? route->path : NULL);
    json_put_number(&line, "status", status);
    json_put_number(&line, "seconds", seconds_since(exchange->started_at));
    put_unless_empty(&line, route && route->is_tus ? "upload" : "job",
                     made_job[0] ? made_job : request->id);
    put_unless_empty(&line, "token", request->actor.token.id);
    put_unless_empty(&line, "address", request->actor.address);
    if (status >= 500) {
        json_put_string(&line, "detail", exchange->problem.detail);
    }
    log_write(&line);
}
