/* The transport without a server: a store in a private folder, its workers, and the handlers. */
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "api/base/clock.h"
#include "api/base/folder.h"
#include "server/cli/client/console.h"
#include "server/cli/client/files.h"
#include "server/cli/client/transport.h"
#include "server/routes/routes.h"
#include "server/sandbox/sandbox.h"
#include "server/store/backends/open.h"
#include "server/system/files.h"
#include "server/system/log.h"
#include "server/workers/workers.h"

enum {
    BLOCK_BYTES = 64 * 1024,
    POLL_MICROSECONDS = 100000,
    MOST_ERRORS = 3, /* the first may be cured by the room that the store then gives up */
};

struct local {
    struct transport transport;
    char folder[PATH_MAX];
    struct service service;
    struct metrics metrics;
    struct workers *workers;
    sem_t job_ended;
    atomic_int error_count; /* of the workers, since a job last ended */
};

static void notify(void *context, enum store_event event, const char *job_id)
{
    struct local *local = context;
    workers_notify(local->workers, event, job_id);
    if (event == STORE_JOB_ENDED) {
        local->error_count = 0;
        sem_post(&local->job_ended);
    }
}

/* A worker that cannot write keeps trying, as suits a server. A command must come to an end. */
static void note_error(void *context, const cJSON *line)
{
    struct local *local = context;
    if (strcmp(json_text(line, "level"), "error") == 0 && local->error_count++ == 0 &&
        !is_interrupted()) {
        terminal_say(NULL, "%s", json_text(line, "detail"));
    }
}

static bool feed(struct intake *intake, const struct call *call, struct problem *problem)
{
    char block[BLOCK_BYTES];
    uint64_t size = call->body->size;
    bool fed = true;
    for (uint64_t done = 0; fed && done < size && !is_interrupted(); done += sizeof block) {
        size_t length = smaller(size - done, sizeof block);
        terminal_show_bar(call->subject, "reading", (double)done / (double)size);
        fed = source_read(call->body, done, length, block, problem) &&
              intake_feed(intake, block, length, problem);
    }
    terminal_show_bar(call->subject, "checking", 1);
    return fed;
}

static bool receive(struct request *request, const struct route *route, const struct call *call,
                    struct problem *problem)
{
    const struct service *service = request->service;
    bool received = true;
    for (size_t index = 0; received && index < MAX_CALL_PARAMETERS; index++) {
        const struct call_parameter *parameter = &call->query[index];
        received = !parameter->value || query_add(&request->query, route->parameters,
                                                  parameter->name, parameter->value, problem);
    }
    if (!received || !call->body) {
        return received;
    }
    request->intake = store_folder_new(service->store, request->folder, problem)
                          ? intake_new(call->content_type, request->folder, &service->limits,
                                       sandbox_decode, problem)
                          : NULL;
    return request->intake && feed(request->intake, call, problem);
}

/* It may end before the job does, so that an interrupt is noticed. Callers ask again anyway. */
static bool await_a_job(struct local *local, struct problem *problem)
{
    int64_t end = wall_time() + POLL_MICROSECONDS;
    sem_timedwait(&local->job_ended, &(struct timespec){end / 1000000, end % 1000000 * 1000});
    return local->error_count < MOST_ERRORS ||
           problem_set(problem, PROBLEM_STORAGE_FAILED, NULL,
                       "The job cannot go on, since its folder in %.400s cannot be written. Make "
                       "room there, or set TMPDIR to another folder.",
                       temporary_folder());
}

static void handle(struct local *local, const struct call *call, struct reply *reply)
{
    struct problem problem = {0};
    struct request request = {.service = &local->service, .actor.token.role = ROLE_ADMIN};
    const struct route *route =
        route_find(routes, call->method, call->path, &request, reply, &problem);
    bool handled = route && receive(&request, route, call, &problem) &&
                   route->handle(&request, reply, &problem);
    if (handled && reply->await_seconds > 0) {
        memcpy(request.id, reply->awaited_job, JOB_ID_SIZE);
        handled = await_a_job(local, &problem) && route->resume(&request, reply, &problem);
    }
    if (!handled) {
        reply_problem(reply, &problem);
    }
    intake_free(request.intake);
    folder_remove(request.folder);
    query_clear(&request.query);
}

static bool take_body(struct source *body, FILE *out, struct answer *answer,
                      struct problem *problem)
{
    if (out && answer->status == 200) {
        return source_copy(body, 0, body->size, out, problem);
    }
    char *text = source_read_all(body, problem);
    bool taken =
        text && (buffer_append(&answer->body, text, body->size) || problem_no_memory(problem));
    free(text);
    return taken;
}

static enum outcome local_call(struct transport *transport, const struct call *call,
                               struct answer *answer, struct problem *problem)
{
    struct local *local = (struct local *)transport;
    struct reply reply = {0};
    handle(local, call, &reply);
    answer->status = reply.status;
    for (int index = 0; call->slice_count && index < reply.header_count; index++) {
        if (strcmp(reply.headers[index].name, "Tomod-Slices") == 0) {
            *call->slice_count = strtoull(reply.headers[index].value, NULL, 10);
        }
    }
    bool taken = !reply.body || take_body(reply.body, call->out, answer, problem);
    source_free(reply.body);
    if (strcmp(call->method, "GET") != 0) {
        store_tidy(local->service.store);
    }
    return taken ? OUTCOME_DONE : OUTCOME_LOCAL_FAULT;
}

static void local_free(struct transport *transport)
{
    struct local *local = (struct local *)transport;
    if (local->workers) {
        workers_stop(local->workers, 0);
    }
    store_close(local->service.store);
    workers_free(local->workers);
    tomo_pool_free(local->service.pool);
    log_divert(NULL, NULL);
    sem_destroy(&local->job_ended);
    folder_remove(local->folder);
    interrupt_note(LEFTOVER_STORE, "");
    free(local);
}

static bool open_store(struct local *local, struct problem *problem)
{
    path_join(local->folder, temporary_folder(), SCRATCH_PREFIX, "XXXXXX");
    if (!mkdtemp(local->folder)) {
        local->folder[0] = '\0';
        return problem_storage(problem, "create a folder in TMPDIR");
    }
    interrupt_note(LEFTOVER_STORE, local->folder);
    struct store_settings settings = {.data_folder = local->folder,
                                      .is_disposable = true,
                                      .listener = {.notify = notify, .context = local}};
    /* The folder is private already, and the results should get the user's own permissions. */
    mode_t mask = umask(077);
    local->service.store = store_open(&settings, problem);
    umask(mask);
    return local->service.store;
}

/* Nobody shares this service, so only memory limits a job. */
static struct limits without_limits_on_size(const struct limits *given)
{
    size_t largest = (size_t)option_table[OPTION_SIZE].max;
    return (struct limits){
        .memory_bytes = given->memory_bytes,
        .instructions = given->instructions,
        .upload_bytes = (size_t)1 << 42,
        .size = largest,
        .bins = largest,
        .views = largest,
        .queued_jobs = largest,
        .job_seconds = option_table[OPTION_TIME_LIMIT].max,
    };
}

enum outcome local_transport_new(const struct local_settings *settings,
                                 struct transport **transport, struct problem *problem)
{
    struct local *local = calloc(1, sizeof *local);
    if (!local) {
        problem_no_memory(problem);
        return OUTCOME_LOCAL_FAULT;
    }
    log_divert(note_error, local);
    sem_init(&local->job_ended, 0, 0);
    local->transport = (struct transport){.call = local_call, .free = local_free};
    struct service *service = &local->service;
    service->limits = without_limits_on_size(&settings->limits);
    service->metrics = &local->metrics;
    local->workers = workers_new((int)settings->cores, problem);
    if (!local->workers || !open_store(local, problem) ||
        !problem_check(problem, tomo_pool_new((int)settings->cores, &service->pool)) ||
        !workers_start(local->workers,
                       &(struct worker_settings){service->store, service->pool, &service->limits,
                                                 .metrics = service->metrics},
                       problem)) {
        local_free(&local->transport);
        return OUTCOME_LOCAL_FAULT;
    }
    *transport = &local->transport;
    return OUTCOME_DONE;
}
