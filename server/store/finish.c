/*
 * Ending a job early, with what it has. Where parts are done, the others are dropped, so that every
 * slice is a whole one. Otherwise only the leading part can be running, and its worker is told.
 */
#include <stdlib.h>

#include "server/store/jobs.h"
#include "server/store/rows.h"

static bool mark_missing(void *is_missing, const char *const *columns, struct problem *problem)
{
    (void)problem;
    ((bool *)is_missing)[integer_from(columns[0])] = true;
    return true;
}

static bool record_kept(struct transaction *transaction, const struct job *job,
                        struct problem *problem)
{
    struct statement update = {
        .sql = "UPDATE jobs SET progress = 1, slice_count = $2, kept_parts = $3, options = $4, "
               "warnings = $5, result = $6 WHERE sequence = $1",
        .values = VALUES(INTEGER(job->sequence), INTEGER((int64_t)job->slice_count),
                         TEXT(job->kept_parts), TEXT(job->options), TEXT(job->warnings),
                         TEXT(job->result)),
    };
    return transaction_run(transaction, &update, problem);
}

bool keep_what_is_done(struct transaction *transaction, int64_t sequence, struct problem *problem)
{
    struct job job = {0};
    bool done = read_job(transaction, sequence, &job, problem);
    bool *is_missing = done ? calloc(job_part_count(&job), sizeof *is_missing) : NULL;
    struct statement dequeue = {
        .sql = "DELETE FROM parts WHERE job = $1 RETURNING number",
        .values = VALUES(INTEGER(sequence)),
        .visit = mark_missing,
        .context = is_missing,
    };
    done = done && (is_missing || problem_no_memory(problem)) &&
           transaction_run(transaction, &dequeue, problem) &&
           job_keep_parts(&job, is_missing, problem) && record_kept(transaction, &job, problem) &&
           end_job(transaction, job.id, JOB_SUCCEEDED, NULL, problem);
    free(is_missing);
    job_clear(&job);
    return done;
}

/* A job that was interrupted is queued again, but may have a checkpoint. */
static bool check_started(struct transaction *transaction, const struct job *job,
                          struct problem *problem)
{
    struct statement select = {.sql = "SELECT 1 FROM parts WHERE job = $1 AND checkpoints > 0",
                               .values = VALUES(INTEGER(job->sequence))};
    return job->state == JOB_RUNNING ||
           (transaction_run(transaction, &select, problem) &&
            (transaction->row_count > 0 ||
             problem_set(problem, PROBLEM_JOB_NOT_STARTED, NULL,
                         "The job is queued, and has nothing to keep yet. Finish it once it runs, "
                         "or cancel it.")));
}

bool store_ask_to_finish(struct store *store, const char *id, const struct actor *actor,
                         struct problem *problem)
{
    struct job job = {0};
    struct statement mark = {.sql = "UPDATE jobs SET is_finishing = 1 WHERE id = $1",
                             .values = VALUES(TEXT(id))};
    struct transaction *transaction = transaction_begin(store, ACCESS_DURABLE, problem);
    bool done = transaction && find_job(transaction, id, LOCK_OR_WAIT, &job, problem);
    if (done && !job_has_ended(&job) && !job.is_finishing) {
        done = check_started(transaction, &job, problem) &&
               transaction_run(transaction, &mark, problem) &&
               record_action(transaction, ACTION_FINISH, id, actor, problem) &&
               (!job.result || keep_what_is_done(transaction, job.sequence, problem));
    }
    job_clear(&job);
    return transaction_end(transaction, done, problem);
}
