/* What a worker writes under its claim. */
#include <stdlib.h>

#include "api/documents/documents.h"
#include "server/store/queue.h"
#include "server/store/rows.h"

#define WHERE_CLAIM_HOLDS " WHERE " CLAIM_HOLDS " RETURNING job"

/* The parts that are done have left the table, and so count in full. */
static bool update_progress(struct transaction *transaction, const struct job *job,
                            int64_t *is_finishing, struct problem *problem)
{
    struct statement update = {
        .sql = "UPDATE jobs SET progress = 1 - "
               "(SELECT coalesce(sum(1 - progress), 0) FROM parts WHERE job = $1) / $2 WHERE "
               "sequence = $1 RETURNING is_finishing",
        .values = VALUES(INTEGER(job->sequence), REAL((double)job_part_count(job))),
        .visit = read_integer,
        .context = is_finishing,
    };
    return transaction_run(transaction, &update, problem);
}

enum instruction store_report_progress(struct store *store, const struct claim *claim,
                                       double fraction)
{
    struct statement update = {
        .sql = "UPDATE parts SET progress = $4, lease_until = now_us() + $5" WHERE_CLAIM_HOLDS,
        .values = VALUES(CLAIM_OF(claim), REAL(fraction), LEASE_OF(store)),
    };
    struct problem ignored = {0};
    struct transaction *transaction = begin_on_job(store, ACCESS_WRITE, claim->job.id, &ignored);
    bool ran = transaction &&
               (transaction->row_count == 0 || transaction_run(transaction, &update, &ignored));
    bool is_lost = ran && transaction->row_count == 0;
    int64_t is_finishing = 0;
    transaction_end(transaction,
                    ran && !is_lost &&
                        update_progress(transaction, &claim->job, &is_finishing, &ignored),
                    &ignored);
    return is_lost ? GIVE_UP : is_finishing ? FINISH : GO_ON;
}

/* The leading part's findings replace what was known at submission; the others' are added. */
static bool record_part(struct transaction *transaction, const struct claim *claim, double seconds,
                        struct problem *problem)
{
    const struct job *part = &claim->job;
    struct job total = {0};
    bool done = claim->part == job_leading_part(part) ||
                read_job(transaction, part->sequence, &total, problem);
    char *warnings = merge_printed(merge_warnings, total.warnings, part->warnings);
    char *result = merge_printed(merge_results, total.result, part->result);
    struct statement update = {
        .sql = "UPDATE jobs SET options = $2, warnings = $3, result = $4, "
               "seconds_spent = seconds_spent + $5 WHERE sequence = $1",
        .values =
            VALUES(INTEGER(part->sequence), TEXT(total.options ? total.options : part->options),
                   TEXT(warnings), TEXT(result), REAL(seconds)),
    };
    done = done && ((warnings && result) || problem_no_memory(problem)) &&
           transaction_run(transaction, &update, problem);
    free(result);
    free(warnings);
    job_clear(&total);
    return done;
}

static bool advance_job(struct transaction *transaction, const struct job *job,
                        struct problem *problem)
{
    struct statement remaining = {.sql = "SELECT 1 FROM parts WHERE job = $1 LIMIT 1",
                                  .values = VALUES(INTEGER(job->sequence))};
    struct statement unblock = {
        .sql =
            "UPDATE parts SET state = 'queued' WHERE job = $1 AND state = 'blocked' RETURNING job",
        .values = VALUES(INTEGER(job->sequence)),
    };
    int64_t is_finishing = 0;
    if (!update_progress(transaction, job, &is_finishing, problem)) {
        return false;
    }
    if (is_finishing) {
        return keep_what_is_done(transaction, job->sequence, problem);
    }
    if (!transaction_run(transaction, &remaining, problem)) {
        return false;
    }
    if (transaction->row_count == 0) {
        return end_job(transaction, job->id, JOB_SUCCEEDED, NULL, problem);
    }
    return transaction_run(transaction, &unblock, problem) &&
           (transaction->row_count == 0 ||
            transaction->store->backend->announce(transaction, STORE_JOB_QUEUED, job->id, problem));
}

/* Begins with `sql`, whose row count then says whether the claim held. NULL on failure. */
static struct transaction *begin_on_claim(struct store *store, enum access access, const char *sql,
                                          const struct claim *claim, struct problem *problem)
{
    struct statement first = {.sql = sql, .values = VALUES(CLAIM_OF(claim))};
    struct transaction *transaction = begin_on_job(store, access, claim->job.id, problem);
    /* After a failover that lost the job, another may have its sequence number. */
    if (transaction && transaction->row_count > 0 &&
        !transaction_run(transaction, &first, problem)) {
        transaction_end(transaction, false, problem);
        return NULL;
    }
    return transaction;
}

#define DEQUEUE_PART "DELETE FROM parts" WHERE_CLAIM_HOLDS
#define REQUEUE_PART "UPDATE parts SET state = 'queued', progress = 0"

bool store_complete(struct store *store, const struct claim *claim, const char *folder,
                    double seconds, struct problem *problem)
{
    struct bundle bundle = {.folder = folder};
    if (!store->backend->prepare_files(store, &bundle, problem)) {
        return false;
    }
    struct file_name place = {.job_id = claim->job.id, .area = AREA_RESULTS, .part = claim->part};
    struct transaction *transaction =
        begin_on_claim(store, ACCESS_DURABLE, DEQUEUE_PART, claim, problem);
    bool holds = transaction && transaction->row_count > 0;
    bool done = transaction &&
                (!holds || (record_part(transaction, claim, seconds, problem) &&
                            store->backend->keep_files(transaction, &place, &bundle, problem) &&
                            drop_checkpoint(transaction, claim, claim->checkpoint_count, problem) &&
                            advance_job(transaction, &claim->job, problem)));
    done = transaction_end(transaction, done, problem);
    if (!done || !holds) {
        discard_files_of(store, &bundle);
    }
    return done;
}

bool store_fail(struct store *store, const struct claim *claim, const struct problem *cause,
                struct problem *problem)
{
    struct transaction *transaction =
        begin_on_claim(store, ACCESS_DURABLE, DEQUEUE_PART, claim, problem);
    bool done = transaction && (transaction->row_count == 0 ||
                                end_job(transaction, claim->job.id, JOB_FAILED, cause, problem));
    return transaction_end(transaction, done, problem);
}

/* A job that has neither a part running nor one done is as it was when it came. */
static bool requeue(struct store *store, const char *sql, const struct claim *claim,
                    struct problem *problem)
{
    struct statement reset = {
        .sql = "UPDATE jobs SET state = 'queued', progress = 0, started_at = NULL "
               "WHERE sequence = $1 AND result IS NULL",
        .values = VALUES(INTEGER(claim->job.sequence)),
    };
    struct transaction *transaction = begin_on_claim(store, ACCESS_WRITE, sql, claim, problem);
    bool done = transaction &&
                (transaction->row_count == 0 ||
                 (transaction_run(transaction, &reset, problem) &&
                  store->backend->announce(transaction, STORE_JOB_QUEUED, claim->job.id, problem)));
    return transaction_end(transaction, done, problem);
}

bool store_release(struct store *store, const struct claim *claim, struct problem *problem)
{
    return requeue(store, REQUEUE_PART WHERE_CLAIM_HOLDS, claim, problem);
}

#define PARTS_DONE                                                                                 \
    "((SELECT (slice_count - 1) / slices_per_part + 1 FROM jobs WHERE sequence = $1) - "           \
    "(SELECT count(*) FROM parts WHERE job = $1))"

/*
 * A job has only so many parts to finish and iterations to save, so one that kills the server still
 * ends. How briefly a part has run excuses nothing: one that needs too much memory kills at its
 * very start.
 */
bool store_reap(struct store *store, const struct claim *claim, struct problem *problem)
{
    /* Where this takes effect, the claim no longer holds for what follows. */
    static const char excuse[] = REQUEUE_PART
        ", deaths = 0, done_at_death = " PARTS_DONE
        ", checkpoints_at_death = checkpoints WHERE " CLAIM_HOLDS
        " AND (done_at_death < " PARTS_DONE " OR checkpoints_at_death < checkpoints) RETURNING job";
    if (!requeue(store, excuse, claim, problem)) {
        return false;
    }
    if (!claim->runs_alone) {
        return requeue(store, REQUEUE_PART ", deaths = deaths + 1" WHERE_CLAIM_HOLDS, claim,
                       problem);
    }
    struct problem cause;
    problem_set(&cause, PROBLEM_WORKER_DIED, NULL,
                "The server died %d times in a row while it ran this job, which finished no slice "
                "and saved no checkpoint in between, so the job is not tried again. It may need "
                "more memory than the server has, or the server was killed from outside. To run it "
                "again, send POST /v1/jobs/%s/rerun; its files need not be sent again.",
                MOST_DEATHS, claim->job.id);
    return store_fail(store, claim, &cause, problem);
}
