/* Reading, stopping and removing jobs. */
#include "server/routes/routes.h"

static bool reply_with_job(const struct request *request, double wait, struct reply *reply,
                           struct problem *problem)
{
    struct job job;
    bool replied = store_get(request->service->store, request->id, &job, problem) &&
                   (wait > 0 && !job_has_ended(&job)
                        ? reply_await(reply, job.id, wait)
                        : reply_json(reply, 200, job_document_new(&job), problem));
    job_clear(&job);
    return replied;
}

bool get_job(const struct request *request, struct reply *reply, struct problem *problem)
{
    return reply_with_job(request, query_number(&request->query, QUERY_WAIT, 0), reply, problem);
}

bool resume_get_job(const struct request *request, struct reply *reply, struct problem *problem)
{
    return reply_with_job(request, 0, reply, problem);
}

static bool refuse_ended(const struct job *job, struct problem *problem)
{
    return problem_set(problem, PROBLEM_JOB_ALREADY_ENDED, NULL,
                       "The job has already %s%s. DELETE removes it.",
                       job->state == JOB_CANCELLED ? "been " : "", job_state_names[job->state]);
}

bool cancel_job(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct store *store = request->service->store;
    struct job job = {0};
    bool replied =
        store_cancel(store, request->id, &request->actor, problem) &&
        store_get(store, request->id, &job, problem) &&
        (job.state == JOB_CANCELLED ? reply_json(reply, 200, job_document_new(&job), problem)
                                    : refuse_ended(&job, problem));
    job_clear(&job);
    return replied;
}

static bool reply_finishing(const struct request *request, double wait, struct reply *reply,
                            struct problem *problem)
{
    struct job job;
    bool replied =
        store_get(request->service->store, request->id, &job, problem) &&
        (job.is_finishing || refuse_ended(&job, problem)) &&
        (wait > 0 && !job_has_ended(&job)
             ? reply_await(reply, job.id, wait)
             : reply_json(reply, job_has_ended(&job) ? 200 : 202, job_document_new(&job), problem));
    job_clear(&job);
    return replied;
}

bool finish_job(const struct request *request, struct reply *reply, struct problem *problem)
{
    return store_ask_to_finish(request->service->store, request->id, &request->actor, problem) &&
           reply_finishing(request, query_number(&request->query, QUERY_WAIT, 0), reply, problem);
}

bool resume_finish(const struct request *request, struct reply *reply, struct problem *problem)
{
    return reply_finishing(request, 0, reply, problem);
}

bool delete_job(const struct request *request, struct reply *reply, struct problem *problem)
{
    reply->status = 204;
    return store_delete(request->service->store, request->id, &request->actor, problem);
}
