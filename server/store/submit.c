/* How a job enters the store. */
#include <string.h>

#include "api/base/clock.h"
#include "api/base/json.h"
#include "server/store/jobs.h"
#include "server/store/rows.h"

struct earlier_job {
    const char *fingerprint; /* that it must have; NULL for any */
    int64_t sequence;        /* 0 if there is none */
};

static bool check_earlier(void *context, const char *const *columns, struct problem *problem)
{
    struct earlier_job *earlier = context;
    earlier->sequence = integer_from(columns[0]);
    return !earlier->fingerprint || strcmp(earlier->fingerprint, columns[1]) == 0 ||
           problem_set(problem, PROBLEM_KEY_REUSED, "Idempotency-Key",
                       "This Idempotency-Key belongs to the job %s, which has other files or "
                       "options. Use a new key for a new job.",
                       columns[2]);
}

static bool find_earlier(struct transaction *transaction, const struct job_request *asked,
                         struct earlier_job *earlier, struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT sequence, fingerprint, id FROM jobs "
               "WHERE owner = $1 AND idempotency_key = $2",
        .values = VALUES(TEXT(asked->actor->token.owner), TEXT(asked->idempotency_key)),
        .visit = check_earlier,
        .context = earlier,
    };
    *earlier = (struct earlier_job){.fingerprint = asked->fingerprint};
    return !asked->idempotency_key || transaction_run(transaction, &select, problem);
}

/* `sql` selects the queued job at the offset $1, if there is one. $2 is the owner. */
static bool reaches_limit(struct transaction *transaction, const char *sql, size_t limit,
                          const char *owner, bool *is_reached, struct problem *problem)
{
    struct statement select = {.sql = sql,
                               .values = VALUES(INTEGER((int64_t)limit - 1), TEXT(owner))};
    bool answered = !limit || transaction_run(transaction, &select, problem);
    *is_reached = limit && answered && transaction->row_count > 0;
    return answered;
}

/*
 * A retry needs no room. Its first attempt is looked for last, since that may just have taken the
 * last place.
 */
static bool check_room(struct transaction *transaction, const struct job_request *asked,
                       struct earlier_job *earlier, struct problem *problem)
{
    const char *owner = asked->actor->token.owner;
    bool is_full = false;
    bool owner_is_full = false;
    if (!reaches_limit(transaction, "SELECT 1 FROM jobs WHERE state = 'queued' LIMIT 1 OFFSET $1",
                       asked->most_queued, owner, &is_full, problem) ||
        !reaches_limit(transaction,
                       "SELECT 1 FROM jobs WHERE owner = $2 AND state = 'queued' LIMIT 1 OFFSET $1",
                       asked->most_queued_per_owner, owner, &owner_is_full, problem) ||
        !find_earlier(transaction, asked, earlier, problem)) {
        return false;
    }
    if (earlier->sequence) {
        return true;
    }
    if (owner_is_full) {
        return problem_set(problem, PROBLEM_QUEUE_FULL, NULL,
                           "The queued jobs of %s have reached this server's limit of %zu for each "
                           "owner (--max-queued-per-owner). Try again when one has started, or "
                           "cancel one.",
                           owner[0] ? owner : "clients without a token",
                           asked->most_queued_per_owner);
    }
    return !is_full ||
           problem_set(problem, PROBLEM_QUEUE_FULL, NULL,
                       "%zu jobs are queued, which is this server's limit. Try again later.",
                       asked->most_queued);
}

bool store_check_room(struct store *store, const struct job_request *asked, struct problem *problem)
{
    struct earlier_job earlier;
    struct transaction *transaction = transaction_begin(store, ACCESS_READ, problem);
    bool has_room = transaction && check_room(transaction, asked, &earlier, problem);
    return transaction_end(transaction, has_room, problem);
}

/* It returns no row where another machine has just taken the key. */
static bool insert_job(struct transaction *transaction, const struct job *job,
                       const struct job_request *asked, struct problem *problem)
{
    struct statement insert = {
        .sql = "INSERT INTO jobs (id, owner, idempotency_key, fingerprint, priority, memory_bytes, "
               "time_limit, created_at, slice_count, slices_per_part, kind, label, request, "
               "carried, inputs, options, warnings, metadata, deliveries, writes_sinogram, "
               "file_name, rerun_of) "
               "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, "
               "$17, $18, $19, $20, $21, $22) "
               "ON CONFLICT (owner, idempotency_key) WHERE idempotency_key IS NOT NULL DO NOTHING "
               "RETURNING id",
        .values = VALUES(TEXT(job->id), TEXT(job->owner), TEXT(asked->idempotency_key),
                         TEXT(asked->fingerprint), INTEGER(job->priority), REAL(job->memory_bytes),
                         REAL(job->time_limit), INTEGER(job->created_at),
                         INTEGER((int64_t)job->slice_count), INTEGER((int64_t)job->slices_per_part),
                         TEXT(job->kind), TEXT(job->label), TEXT(job->request), TEXT(job->carried),
                         TEXT(job->inputs), TEXT(job->options), TEXT(job->warnings),
                         TEXT(job->metadata), TEXT(job->deliveries), INTEGER(job->writes_sinogram),
                         TEXT(job->file_name), TEXT(job->rerun_of)),
    };
    return transaction_run(transaction, &insert, problem);
}

static bool insert_parts(struct transaction *transaction, const struct job *job,
                         struct problem *problem)
{
    struct statement insert = {
        .sql = "WITH RECURSIVE numbers (number) AS "
               "(SELECT 0 UNION ALL SELECT number + 1 FROM numbers WHERE number + 1 < $2) "
               "INSERT INTO parts (job, number, priority, owner, memory_bytes, state) "
               "SELECT sequence, number, priority, owner, memory_bytes, "
               "CASE number WHEN $3 THEN 'queued' ELSE 'blocked' END "
               "FROM jobs, numbers WHERE id = $1",
        .values = VALUES(TEXT(job->id), INTEGER((int64_t)job_part_count(job)),
                         INTEGER((int64_t)job_leading_part(job))),
    };
    return transaction_run(transaction, &insert, problem);
}

static bool insert_deliveries(struct transaction *transaction, const struct job *job,
                              struct problem *problem)
{
    cJSON *deliveries = json_parse(job->deliveries);
    bool done = deliveries || !job->deliveries || problem_no_memory(problem);
    for (const cJSON *each = deliveries ? deliveries->child : NULL; each && done;
         each = each->next) {
        struct statement insert = {
            .sql = "INSERT INTO deliveries (job, option, destination) "
                   "SELECT sequence, $2, $3 FROM jobs WHERE id = $1",
            .values =
                VALUES(TEXT(job->id), TEXT(each->string), TEXT(json_text(each, "destination"))),
        };
        done = transaction_run(transaction, &insert, problem);
    }
    cJSON_Delete(deliveries);
    return done;
}

static bool enqueue(struct transaction *transaction, const struct job *job,
                    const struct job_request *asked, const struct bundle *bundle,
                    struct earlier_job *earlier, struct problem *problem)
{
    const struct backend *backend = transaction->store->backend;
    struct file_name place = {.job_id = job->id, .area = AREA_INPUTS};
    if (!insert_job(transaction, job, asked, problem)) {
        return false;
    }
    if (transaction->row_count == 0) {
        return find_earlier(transaction, asked, earlier, problem) &&
               (earlier->sequence ||
                problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                            "The job with this Idempotency-Key was just deleted. Try again."));
    }
    return insert_parts(transaction, job, problem) &&
           insert_deliveries(transaction, job, problem) &&
           record_action(transaction, ACTION_SUBMIT, job->id, asked->actor, problem) &&
           backend->keep_files(transaction, &place, bundle, problem) &&
           backend->announce(transaction, STORE_JOB_QUEUED, job->id, problem);
}

bool store_submit(struct store *store, struct job *job, const struct job_request *asked,
                  struct problem *problem)
{
    struct bundle bundle = {.folder = asked->folder};
    if (!store->backend->prepare_files(store, &bundle, problem)) {
        return false;
    }
    struct earlier_job earlier = {0};
    struct transaction *transaction = transaction_begin(store, ACCESS_DURABLE, problem);
    job->created_at = wall_time();
    COPY_COLUMN(job->owner, asked->actor->token.owner);
    bool done =
        transaction &&
        (!asked->most_queued_per_owner || lock_submitter(transaction, job->owner, problem)) &&
        check_room(transaction, asked, &earlier, problem) &&
        (earlier.sequence || enqueue(transaction, job, asked, &bundle, &earlier, problem));
    if (done && earlier.sequence) {
        job_clear(job);
        done = read_job(transaction, earlier.sequence, job, problem);
    }
    struct statement proof = {.sql = "SELECT 1 FROM jobs WHERE id = $1",
                              .values = VALUES(TEXT(job->id))};
    if (done) {
        transaction->proof = &proof;
    }
    done = transaction_end(transaction, done, problem);
    if (!done || earlier.sequence) {
        discard_files_of(store, &bundle);
    }
    return done;
}
