/* Making jobs. */
#include <string.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/base/json.h"
#include "api/base/words.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"

static struct job_request job_request_of(const struct request *request)
{
    return (struct job_request){
        .actor = &request->actor,
        .folder = request->folder,
        .most_queued = request->service->limits.queued_jobs,
        .most_queued_per_owner = request->service->limits.queued_jobs_per_owner,
        .idempotency_key = request->idempotency_key,
    };
}

bool admit_submission(const struct request *request, struct reply *reply, struct problem *problem)
{
    (void)reply;
    struct job_request asked = job_request_of(request);
    return request->is_draining ? problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                                              "The server is shutting down. Try again shortly.")
                                : store_check_room(request->service->store, &asked, problem);
}

static bool store_job(const struct request *request, const struct submission *submission,
                      struct job *job, struct reply *reply, struct problem *problem)
{
    struct job_request asked = job_request_of(request);
    char fingerprint[DIGEST_TEXT_SIZE];
    char fresh_id[JOB_ID_SIZE];
    memcpy(fresh_id, job->id, JOB_ID_SIZE);
    asked.fingerprint = request->idempotency_key ? fingerprint : NULL;
    bool stored = (!request->idempotency_key ||
                   submission_fingerprint(submission, job, fingerprint, problem)) &&
                  store_submit(request->service->store, job, &asked, problem);
    if (stored && strcmp(job->id, fresh_id) != 0) {
        reply_add_header(reply, "Idempotent-Replayed", "true");
    }
    return stored;
}

static bool check_priority(const struct request *request, const struct job *job,
                           struct problem *problem)
{
    enum priority highest = request->actor.token.max_priority;
    return job->priority >= highest ||
           problem_set(problem, PROBLEM_FORBIDDEN, "priority",
                       "priority is %s, but the highest that this token may ask for is %s.%s Send "
                       "priority=%s, or ask the server's operator to raise the token's limit.",
                       priority_names[job->priority], priority_names[highest],
                       request->id[0] ? " A rerun has the earlier job's, unless it names one." : "",
                       priority_names[highest]);
}

static bool queue_job(const struct request *request, struct submission *submission,
                      struct reply *reply, struct problem *problem)
{
    const struct service *service = request->service;
    struct job job;
    bool queued =
        submission_accept(submission, &service->limits, &job, problem) &&
        check_priority(request, &job, problem) &&
        (!request->download || download_check_ahead(request, &job, problem)) &&
        destinations_check(&service->destinations, &job, request->actor.token.owner, problem) &&
        store_job(request, submission, &job, reply, problem);
    if (queued) {
        /* A stored job never gets an error, even if there is no memory for the reply's body. */
        reply_add_header(reply, "Location", "/v1/jobs/%s", job.id);
        reply_json(reply, 202, job_document_new(&job), problem);
        reply->status = 202;
        reply_await(reply, job.id, query_number(&request->query, QUERY_WAIT, 0));
    }
    job_clear(&job);
    return queued;
}

static bool take_body(const struct request *request, struct submission *submission,
                      struct problem *problem)
{
    struct upload_finder uploads = upload_finder_of(request);
    return intake_finish(request->intake, request->allowance, &uploads, submission, problem);
}

bool submit_job(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct submission submission;
    bool queued =
        take_body(request, &submission, problem) && queue_job(request, &submission, reply, problem);
    submission_clear(&submission);
    return queued;
}

static bool inherit_file(const struct request *request, enum option option, struct problem *problem)
{
    char name[FILE_NAME_SIZE];
    char path[PATH_MAX];
    struct file_name file = {request->id, AREA_INPUTS, input_file_name(option, name), 0};
    /* A new sinogram may have brought one along. */
    unlink(path_join(path, request->folder, name, ""));
    return store_copy_file(request->service->store, &file, request->folder, problem);
}

/* What the earlier sinogram carried stays with that sinogram. */
static bool inherit(const struct request *request, const struct job *earlier,
                    struct submission *submission, struct problem *problem)
{
    struct options *given = &submission->given;
    bool keeps_sinogram = given->origins[OPTION_SINOGRAM] == ORIGIN_NONE;
    submission->rerun_of = earlier->id;
    if (earlier->file_name && keeps_sinogram && given->origins[OPTION_IMAGE] == ORIGIN_NONE) {
        snprintf(submission->scan_name, SCAN_NAME_SIZE, "%s", earlier->file_name);
    }
    if (!options_load(given, earlier->request, ORIGIN_INHERITED, problem) ||
        (keeps_sinogram &&
         !options_load(&submission->carried, earlier->carried, ORIGIN_CARRIED, problem))) {
        return false;
    }
    for (const enum option *option = reading_options; *option != OPTION_COUNT; option++) {
        if (!keeps_sinogram && given->origins[*option] == ORIGIN_INHERITED) {
            options_drop(given, *option);
        }
    }
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        bool is_inherited =
            option_is_set(given, option)
                ? given->origins[option] == ORIGIN_INHERITED && option_has_file(given, option)
                : keeps_sinogram && option_is_set(&submission->carried, option);
        if (is_inherited && !inherit_file(request, option, problem)) {
            return false;
        }
    }
    return true;
}

/* The earlier job's files are copied and checked again, much as if they had been uploaded. */
static bool affords_inputs(const struct request *request, const struct job *earlier,
                           struct problem *problem)
{
    struct options inputs = {0};
    struct cost cost = {0};
    bool found = options_load(&inputs, earlier->inputs, ORIGIN_INHERITED, problem);
    for (enum option option = 0; found && option < OPTION_FILE_COUNT; option++) {
        if (option_is_set(&inputs, option)) {
            char name[FILE_NAME_SIZE];
            struct file_name file = {request->id, AREA_INPUTS, input_file_name(option, name), 0};
            struct source *source = store_open_file(request->service->store, &file, problem);
            found = source != NULL;
            cost.seconds += source ? (double)source->size * SECONDS_PER_KEPT_BYTE : 0;
            source_free(source);
        }
    }
    options_clear(&inputs);
    return found && allowance_covers(request->allowance, NULL, cost, problem);
}

bool rerun_job(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct submission submission = {0};
    struct job earlier;
    bool queued = store_get(request->service->store, request->id, &earlier, problem) &&
                  affords_inputs(request, &earlier, problem) &&
                  take_body(request, &submission, problem) &&
                  inherit(request, &earlier, &submission, problem) &&
                  queue_job(request, &submission, reply, problem);
    submission_clear(&submission);
    job_clear(&earlier);
    return queued;
}

/* For a reply that has no room for the job's document. False without memory. */
static bool add_warning_codes(const struct job *job, struct reply *reply)
{
    char codes[REPLY_HEADER_SIZE] = "";
    cJSON *warnings = json_parse(job->warnings);
    const cJSON *warning = NULL;
    cJSON_ArrayForEach(warning, warnings)
    {
        list_append(codes, sizeof codes, ", ", json_text(warning, "code"));
    }
    if (codes[0]) {
        reply_add_header(reply, "Tomod-Warnings", "%s", codes);
    }
    bool is_read = warnings;
    cJSON_Delete(warnings);
    return is_read;
}

/* Where the job cannot be read again, the 202 that was made for it stands. */
bool resume_submission(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct job job;
    if (store_get(request->service->store, request->id, &job, problem)) {
        reply_json(reply, job_has_ended(&job) ? 200 : 202, job_document_new(&job), problem);
        reply->yields_to_download =
            request->download && job.state == JOB_SUCCEEDED && add_warning_codes(&job, reply);
    }
    job_clear(&job);
    return true;
}
