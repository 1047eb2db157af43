/* One part of a job, from its claim to the record of how it went. */
#include "api/base/clock.h"
#include "api/base/folder.h"
#include "server/jobs/jobs.h"
#include "server/store/job_files.h"
#include "server/system/log.h"
#include "server/workers/worker.h"

/* Returns whether the time has run out. */
static bool publish_team(struct worker *worker, tomo_team *team)
{
    pthread_mutex_lock(&worker->workers->lock);
    worker->running.team = team;
    bool has_run_out = worker->running.has_run_out;
    pthread_mutex_unlock(&worker->workers->lock);
    return has_run_out;
}

static bool note_progress(void *context, double fraction)
{
    struct worker *worker = context;
    worker->progress = fraction;
    return !tomo_team_is_cancelled(worker->running.team);
}

static void fail_for_time(const struct worker *worker, struct problem *problem)
{
    const struct job *job = &worker->claim.job;
    double limit = worker->workers->settings.limits->job_seconds;
    bool is_own = job->time_limit > 0 && job->time_limit < limit;
    problem_set(problem, PROBLEM_TIME_LIMIT, is_own ? "time_limit" : NULL,
                "The job was stopped at %s of %g seconds. Ask for less work: a smaller size, fewer "
                "slices or fewer iterations.",
                is_own ? "its time_limit" : "this server's limit",
                is_own ? job->time_limit : limit);
}

/* JOB_QUEUED means that it was interrupted. */
static enum job_state compute(struct worker *worker, const char *folder, struct problem *problem)
{
    const struct worker_settings *settings = &worker->workers->settings;
    struct stored_inputs inputs = {settings->store, worker->claim.job.id};
    struct part_checkpoints checkpoints;
    struct workplace workplace = {
        .inputs = stored_inputs_opener(&inputs),
        .folder = folder,
        .is_synced = store_syncs_files(settings->store),
        .limits = settings->limits,
        .checkpoints = &checkpoints.methods,
        .report_progress = note_progress,
        .context = worker,
    };
    if (worker->running.seconds_allowed <= 0) {
        fail_for_time(worker, problem);
        return JOB_FAILED;
    }
    if (!problem_check(problem, tomo_team_new(settings->pool, &workplace.team))) {
        return JOB_FAILED;
    }
    bool is_open = checkpoints_open(&checkpoints, worker, problem);
    publish_team(worker, workplace.team);
    bool succeeded =
        is_open && job_run_part(&worker->claim.job, worker->claim.part, &workplace, problem);
    checkpoints_close(&checkpoints);
    if (checkpoints.failure.code != PROBLEM_NONE) {
        *problem = checkpoints.failure;
    }
    bool has_run_out = publish_team(worker, NULL);
    bool interrupted = tomo_team_is_cancelled(workplace.team);
    tomo_team_free(workplace.team);
    if (!succeeded && has_run_out) {
        fail_for_time(worker, problem);
        return JOB_FAILED;
    }
    return succeeded ? JOB_SUCCEEDED : interrupted ? JOB_QUEUED : JOB_FAILED;
}

/* Keeps trying, since the part would otherwise stay running. */
void end_without_result(struct worker *worker, const struct problem *cause)
{
    struct store *store = worker->workers->settings.store;
    struct problem problem = {0};
    while (!(cause ? store_fail(store, &worker->claim, cause, &problem)
                   : store_release(store, &worker->claim, &problem))) {
        log_problem("job_not_recorded", worker->claim.job.id, &problem);
        if (!pause_after_failure(worker->workers)) {
            break;
        }
    }
}

static void log_outcome(const struct claim *claim, enum job_state state, double start)
{
    struct json_builder line = log_begin("info", "part_run");
    json_put_string(&line, "job", claim->job.id);
    json_put_number(&line, "part", (double)claim->part);
    json_put_string(&line, "outcome", state == JOB_QUEUED ? "interrupted" : job_state_names[state]);
    json_put_number(&line, "seconds", seconds_since(start));
    log_write(&line);
}

/* The result outlasts a store that is away. If an attempt did commit, the next changes nothing. */
static bool keep_result(struct worker *worker, const char *folder, struct problem *problem)
{
    struct store *store = worker->workers->settings.store;
    double seconds = seconds_since(worker->recorded_at);
    while (!store_complete(store, &worker->claim, folder, seconds, problem)) {
        if (problem->code != PROBLEM_UNAVAILABLE || !pause_after_failure(worker->workers)) {
            return false;
        }
        log_problem("store_unavailable", worker->claim.job.id, problem);
    }
    return true;
}

void run_part(struct worker *worker)
{
    struct store *store = worker->workers->settings.store;
    struct problem problem = {0};
    char folder[PATH_MAX];
    double start = worker->running.started_at;
    worker->recorded_at = start;

    enum job_state state =
        store_folder_new(store, folder, &problem) ? compute(worker, folder, &problem) : JOB_FAILED;
    if (state == JOB_SUCCEEDED && !keep_result(worker, folder, &problem)) {
        state = JOB_FAILED;
    }
    /* A store that is away is no fault of the job's. */
    if (state == JOB_FAILED && problem.code == PROBLEM_UNAVAILABLE) {
        log_problem("store_unavailable", worker->claim.job.id, &problem);
        pause_after_failure(worker->workers);
        state = JOB_QUEUED;
    }
    folder_remove(folder);
    if (state != JOB_SUCCEEDED) {
        end_without_result(worker, state == JOB_FAILED ? &problem : NULL);
    }
    log_outcome(&worker->claim, state, start);
}
