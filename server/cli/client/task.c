#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/base/digest.h"
#include "api/base/json.h"
#include "api/base/words.h"
#include "server/cli/client/batch.h"
#include "server/cli/client/console.h"

/* Between questions to a server that answers before its time, as one that is stopping does. */
static const double least_poll_seconds = 0.1;

static int state_of(const cJSON *job)
{
    return find_word(job_state_names, json_text(job, "state"));
}

static bool is_under_way(const struct task *task)
{
    return state_of(task->job) == JOB_QUEUED || state_of(task->job) == JOB_RUNNING;
}

static bool has_warning(const cJSON *job, const cJSON *warning)
{
    const cJSON *known = NULL;
    cJSON_ArrayForEach(known, json_member(job, "warnings"))
    {
        if (strcmp(json_text(known, "code"), json_text(warning, "code")) == 0 &&
            strcmp(json_text(known, "detail"), json_text(warning, "detail")) == 0) {
            return true;
        }
    }
    return false;
}

/* Each is told as soon as it is known, while stopping still saves time. */
static void tell_new_warnings(const struct task *task, const cJSON *job)
{
    const cJSON *warning = NULL;
    cJSON_ArrayForEach(warning, json_member(job, "warnings"))
    {
        /* A count keeps growing until the job ends. */
        bool is_due = json_member(warning, "count") ? state_of(job) > JOB_RUNNING
                                                    : !has_warning(task->job, warning);
        if (is_due) {
            terminal_say(task->scan, "warning: %s", json_text(warning, "detail"));
        }
    }
}

/* For a call whose answer is the job. */
static enum outcome fetch_job(struct batch *batch, struct task *task, const struct call *call,
                              struct problem *problem)
{
    cJSON *job = NULL;
    enum outcome outcome = session_call(&batch->session, call, &job, problem);
    if (outcome != OUTCOME_DONE) {
        return outcome;
    }
    const char *id = json_text(job, "id");
    if (!begins_with_id(id) || state_of(job) < 0) {
        cJSON_Delete(job);
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "The answer is not a job. Is --server the address of tomod?");
        return OUTCOME_UNAVAILABLE;
    }
    snprintf(task->path, sizeof task->path, "/v1/jobs/%.*s", JOB_ID_SIZE - 1, id);
    tell_new_warnings(task, job);
    cJSON_Delete(task->job);
    task->job = job;
    return OUTCOME_DONE;
}

void task_submit(struct batch *batch, struct task *task)
{
    struct problem problem = {0};
    char key[33];
    char content_type[FORM_TYPE_SIZE];
    struct call call = {
        .method = "POST", .path = "/v1/jobs", .content_type = content_type, .subject = task->scan};
    struct sent_ahead ahead = {0};
    if (inputs_turn_to(&batch->inputs, task->scan, &problem) &&
        random_id(key, sizeof key, &problem)) {
        snprintf(call.headers[0], CALL_HEADER_SIZE, "Idempotency-Key: %s", key);
        send_ahead(&batch->session, &batch->inputs.fields, task->scan, &ahead);
        call.body = is_interrupted() ? NULL : form_new(&ahead.fields, content_type, &problem);
    }
    task->outcome = call.body ? fetch_job(batch, task, &call, &problem) : OUTCOME_LOCAL_FAULT;
    source_free(call.body);
    delete_uploads(&batch->session, &ahead);
    if (task->outcome != OUTCOME_DONE && !is_interrupted()) {
        terminal_say(task->scan, "%s", problem.detail);
    }
}

static enum outcome await_end(struct batch *batch, struct task *task, struct problem *problem)
{
    struct call call = {.method = "GET",
                        .path = task->path,
                        .query = {{"wait", terminal_has_bar() ? "0.25" : "20"}},
                        .subject = task->scan,
                        .is_poll = true};
    enum outcome outcome = OUTCOME_DONE;
    double next_at = 0;
    while (outcome == OUTCOME_DONE && is_under_way(task) &&
           interruptible_sleep(batch->session.transport->url ? next_at - steady_time() : 0)) {
        terminal_show_bar(task->scan, job_state_names[state_of(task->job)],
                          json_number(task->job, "progress"));
        next_at = steady_time() + least_poll_seconds;
        outcome = fetch_job(batch, task, &call, problem);
    }
    return outcome;
}

static enum outcome save_file(struct batch *batch, struct call *call, const char *path,
                              struct problem *problem)
{
    if (file_set_has(&batch->protected, path)) {
        problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                    "%.500s is an input or another result of this command, and stays as it is. "
                    "Give another -o.",
                    path);
        return OUTCOME_LOCAL_FAULT;
    }
    struct atomic_file output;
    if (is_interrupted() || !atomic_file_begin(&output, path, problem)) {
        return OUTCOME_LOCAL_FAULT;
    }
    call->out = output.file;
    enum outcome outcome = session_call(&batch->session, call, NULL, problem);
    if (!atomic_file_end(&output, outcome == OUTCOME_DONE, problem) ||
        !file_set_add(&batch->protected, path, problem)) {
        return outcome == OUTCOME_DONE ? OUTCOME_LOCAL_FAULT : outcome;
    }
    if (!batch->invocation->prints_jobs) {
        terminal_print(path);
    }
    return OUTCOME_DONE;
}

/* One byte of the first slice brings the header that counts them all. */
static enum outcome count_sinogram_slices(struct batch *batch, const struct task *task,
                                          size_t *count, struct problem *problem)
{
    char path[sizeof task->path + sizeof "/sinogram.npy"];
    snprintf(path, sizeof path, "%s/sinogram.npy", task->path);
    struct call call = {.method = "GET",
                        .path = path,
                        .query = {{"slice", "0"}},
                        .headers = {"Range: bytes=0-0"},
                        .subject = task->scan};
    call.slice_count = count;
    enum outcome outcome = session_call(&batch->session, &call, NULL, problem);
    *count = *count > 0 ? *count : 1;
    return outcome;
}

static enum outcome save_files(struct batch *batch, const struct task *task,
                               struct problem *problem)
{
    const struct target *target = &batch->target;
    char address[sizeof task->path + sizeof target->download];
    snprintf(address, sizeof address, "%s%s%s", task->path, target->download[0] ? "/" : "",
             target->download);
    struct call call = {.method = "GET", .path = address, .subject = task->scan};
    memcpy(call.query, target->query, sizeof call.query);

    size_t count = target_file_count(target, task->job);
    enum outcome outcome =
        count > 0 ? OUTCOME_DONE : count_sinogram_slices(batch, task, &count, problem);
    const char *pattern = count > 1 ? target->slice_pattern : target->pattern;
    char number[24];
    if (count > 1) {
        call.query[0].value = number;
    }
    for (size_t index = 0; outcome == OUTCOME_DONE && index < count; index++) {
        char path[PATH_MAX];
        snprintf(number, sizeof number, "%zu", index);
        outcome = pattern_fill(pattern, task->scan, target->slice + index, path, problem)
                      ? save_file(batch, &call, path, problem)
                      : OUTCOME_LOCAL_FAULT;
    }
    return outcome;
}

static enum outcome conclude(struct batch *batch, const struct task *task, struct problem *problem)
{
    if (batch->invocation->prints_jobs) {
        char *text = json_print(task->job);
        if (!text) {
            problem_no_memory(problem);
            return OUTCOME_LOCAL_FAULT;
        }
        terminal_print(text);
        free(text);
    }
    if (state_of(task->job) == JOB_SUCCEEDED) {
        return batch->invocation->output ? save_files(batch, task, problem) : OUTCOME_DONE;
    }
    bool has_failed = state_of(task->job) == JOB_FAILED;
    problem_set(problem, PROBLEM_JOB_NOT_SUCCEEDED, NULL, "The job %s%s",
                has_failed ? "failed: " : "was cancelled.",
                has_failed ? json_text(json_member(task->job, "error"), "detail") : "");
    return OUTCOME_JOB_FAILED;
}

static bool clean_up(struct batch *batch, const struct task *task, const char *method,
                     const char *action)
{
    char path[sizeof task->path + 16];
    snprintf(path, sizeof path, "%s%s", task->path, action);
    struct call call = {.method = method, .path = path, .is_cleanup = true};
    return session_call(&batch->session, &call, NULL, &(struct problem){0}) == OUTCOME_DONE;
}

/* A server keeps the job, so the user learns where a result that was not saved can be had. */
static void leave(struct batch *batch, const struct task *task)
{
    const char *url = batch->session.transport->url;
    if (!url) {
        clean_up(batch, task, "DELETE", "");
    } else if (is_interrupted() && is_under_way(task) && clean_up(batch, task, "POST", "/cancel")) {
        terminal_say(task->scan, "The job is cancelled.");
    } else if (task->outcome != OUTCOME_DONE && task->outcome != OUTCOME_JOB_FAILED) {
        terminal_say(task->scan, "The job stays at %s%s", url, task->path);
    }
}

void task_finish(struct batch *batch, struct task *task)
{
    if (!task->job) {
        return;
    }
    struct problem problem = {0};
    task->outcome = await_end(batch, task, &problem);
    if (task->outcome == OUTCOME_DONE) {
        task->outcome = is_interrupted() ? OUTCOME_LOCAL_FAULT : conclude(batch, task, &problem);
    }
    if (task->outcome != OUTCOME_DONE && !is_interrupted()) {
        terminal_say(task->scan, "%s", problem.detail);
    }
    leave(batch, task);
    cJSON_Delete(task->job);
    task->job = NULL;
}
