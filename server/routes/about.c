/* What the server says about itself. */
#include "api/base/json.h"
#include "api/documents/documents.h"
#include "api/samples/samples.h"
#include "server/routes/routes.h"

bool get_health(const struct request *request, struct reply *reply, struct problem *problem)
{
    (void)request;
    struct json_builder document = json_object();
    json_put_string(&document, "status", "ok");
    return reply_json(reply, 200, json_finish(&document), problem);
}

bool get_readiness(const struct request *request, struct reply *reply, struct problem *problem)
{
    if (request->is_draining) {
        return problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "The server is shutting down.");
    }
    if (!store_check(request->service->store, problem)) {
        problem->code = PROBLEM_UNAVAILABLE;
        return false;
    }
    return get_health(request, reply, problem);
}

bool get_metrics(const struct request *request, struct reply *reply, struct problem *problem)
{
    const struct service *service = request->service;
    struct backlog backlog;
    FILE *spool =
        store_backlog(service->store, &backlog, problem) ? reply_spool_new(NULL, 0, problem) : NULL;
    if (spool) {
        metrics_write(spool, service->metrics, &backlog, service->limits.memory_bytes);
    }
    return reply_spool(reply, "text/plain; version=0.0.4; charset=utf-8", spool, spool, problem);
}

bool get_sample(const struct request *request, struct reply *reply, struct problem *problem)
{
    FILE *spool = reply_spool_new(store_scratch(request->service->store), 0, problem);
    return reply_spool(reply, "application/octet-stream", spool,
                       spool && sample_sinogram_write(spool, problem), problem);
}

bool get_options(const struct request *request, struct reply *reply, struct problem *problem)
{
    (void)request;
    return reply_json(reply, 200, option_list_document_new(), problem);
}
