#include "server/store/jobs.h"

#include <math.h>

#include "api/base/clock.h"
#include "server/store/rows.h"

static bool refuse_missing_job(const char *id, struct problem *problem)
{
    return problem_set(problem, PROBLEM_NOT_FOUND, NULL, "There is no job %s.", id);
}

bool find_job(struct transaction *transaction, const char *id, enum row_lock lock, struct job *job,
              struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT " JOB_COLUMNS " FROM jobs WHERE id = $1",
        .values = VALUES(TEXT(id)),
        .visit = job_from_row,
        .context = job,
        .lock = lock,
    };
    return transaction_run(transaction, &select, problem) &&
           (transaction->row_count > 0 || refuse_missing_job(id, problem));
}

bool store_get(struct store *store, const char *id, struct job *job, struct problem *problem)
{
    *job = (struct job){0};
    struct transaction *transaction = transaction_begin(store, ACCESS_READ, problem);
    bool found = transaction && find_job(transaction, id, LOCK_NONE, job, problem);
    return transaction_end(transaction, found, problem);
}

bool store_check_owner(struct store *store, const char *id, const char *owner,
                       struct problem *problem)
{
    struct statement select = {.sql = "SELECT 1 FROM jobs WHERE id = $1 AND owner = $2",
                               .values = VALUES(TEXT(id), TEXT(owner))};
    size_t found = 0;
    return store_run(store, ACCESS_READ, &select, &found, problem) &&
           (found || refuse_missing_job(id, problem));
}

struct listing {
    job_visitor *visit;
    void *context;
};

static bool list_row(void *context, const char *const *columns, struct problem *problem)
{
    const struct listing *listing = context;
    struct job job = {0};
    bool read = job_from_row(&job, columns, problem);
    if (read) {
        listing->visit(listing->context, &job);
    }
    job_clear(&job);
    return read;
}

/* Whether the column holds $6, in any case. Unlike LIKE, it gives no character a meaning. */
#define HOLDS(column) "replace(lower(" column "), lower($6), '') <> lower(" column ")"

bool store_list(struct store *store, const struct job_filter *filter, job_visitor *visit,
                void *context, struct problem *problem)
{
    /* Only the filters in use are spelled out, so that the planner can take their index. */
    char sql[768];
    snprintf(sql, sizeof sql,
             "SELECT " JOB_COLUMNS " FROM jobs WHERE sequence < $1%s%s%s%s "
             "ORDER BY sequence DESC LIMIT $2",
             filter->state >= 0 ? " AND state = $3" : "", filter->label ? " AND label = $4" : "",
             filter->owner ? " AND owner = $5" : "",
             filter->search ? " AND (" HOLDS("label") " OR " HOLDS("file_name") ")" : "");
    struct statement select = {
        .sql = sql,
        .values =
            VALUES(INTEGER(filter->before ? filter->before : INT64_MAX), INTEGER(filter->limit),
                   TEXT(filter->state >= 0 ? job_state_names[filter->state] : NULL),
                   TEXT(filter->label), TEXT(filter->owner), TEXT(filter->search)),
        .visit = list_row,
        .context = &(struct listing){visit, context},
    };
    return store_run(store, ACCESS_READ, &select, NULL, problem);
}

bool store_cancel(struct store *store, const char *id, const struct actor *actor,
                  struct problem *problem)
{
    struct transaction *transaction = transaction_begin(store, ACCESS_DURABLE, problem);
    bool done = transaction && end_job(transaction, id, JOB_CANCELLED, NULL, problem) &&
                (transaction->ended_state != JOB_CANCELLED ||
                 record_action(transaction, ACTION_CANCEL, id, actor, problem));
    return transaction_end(transaction, done, problem);
}

static bool delete_rows(struct transaction *transaction, const char *id, struct problem *problem)
{
    static const char *const deletions[] = {"DELETE FROM parts" OF_JOB,
                                            "DELETE FROM deliveries" OF_JOB,
                                            "DELETE FROM jobs WHERE id = $1", NULL};
    bool done = true;
    for (size_t index = 0; done && deletions[index]; index++) {
        struct statement delete = {.sql = deletions[index], .values = VALUES(TEXT(id))};
        done = transaction_run(transaction, &delete, problem);
    }
    return done;
}

static bool delete_job(struct store *store, const char *id, enum action action,
                       const struct actor *actor, struct problem *problem)
{
    const struct backend *backend = store->backend;
    struct transaction *transaction = begin_on_job(store, ACCESS_DURABLE, id, problem);
    bool done = transaction && (transaction->row_count || refuse_missing_job(id, problem)) &&
                delete_rows(transaction, id, problem) &&
                record_action(transaction, action, id, actor, problem) &&
                drop_area(transaction, id, AREA_INPUTS, problem) &&
                drop_area(transaction, id, AREA_RESULTS, problem) &&
                drop_area(transaction, id, AREA_CHECKPOINTS, problem) &&
                backend->announce(transaction, STORE_JOB_ENDED, id, problem);
    struct statement proof = {.sql = "SELECT 1 WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE id = $1)",
                              .values = VALUES(TEXT(id))};
    if (done) {
        transaction->proof = &proof;
    }
    return transaction_end(transaction, done, problem);
}

/* On a full disk the first attempt makes the back end give up its reserve for the second. */
bool store_delete(struct store *store, const char *id, const struct actor *actor,
                  struct problem *problem)
{
    return delete_job(store, id, ACTION_DELETE, actor, problem) ||
           (problem->code == PROBLEM_STORAGE_FAILED &&
            delete_job(store, id, ACTION_DELETE, actor, problem));
}

static bool copy_id(void *id, const char *const *columns, struct problem *problem)
{
    (void)problem;
    snprintf(id, JOB_ID_SIZE, "%s", columns[0]);
    return true;
}

bool store_expire(struct store *store, int64_t ended_before, bool *found, struct problem *problem)
{
    char id[JOB_ID_SIZE] = "";
    struct statement select = {
        .sql = "SELECT id FROM jobs WHERE finished_at < $1 AND NOT EXISTS "
               "(SELECT 1 FROM deliveries WHERE job = sequence) ORDER BY finished_at LIMIT 1",
        .values = VALUES(INTEGER(ended_before)),
        .visit = copy_id,
        .context = id,
    };
    bool done = store_run(store, ACCESS_READ, &select, NULL, problem);
    *found = id[0];
    return done && (!*found || delete_job(store, id, ACTION_EXPIRE, &(struct actor){0}, problem) ||
                    problem->code == PROBLEM_NOT_FOUND);
}

bool store_amend_result(struct store *store, const struct job *job, struct problem *problem)
{
    struct statement update = {
        .sql = "UPDATE jobs SET result = $2 WHERE id = $1 AND state = 'succeeded'",
        .values = VALUES(TEXT(job->id), TEXT(job->result)),
    };
    return store_run(store, ACCESS_WRITE, &update, NULL, problem);
}

static bool backlog_from_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct backlog *backlog = context;
    for (enum priority priority = 0; priority <= PRIORITY_ROUTINE; priority++) {
        backlog->queued_jobs[priority] = real_from(*columns++);
    }
    backlog->oldest_seconds = fmax(0, real_from(*columns++) / 1e6);
    backlog->running_jobs = real_from(*columns++);
    backlog->queued_parts = real_from(*columns++);
    backlog->deliveries = real_from(*columns);
    return true;
}

bool store_backlog(struct store *store, struct backlog *backlog, struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT count(*) FILTER (WHERE priority = 0), count(*) FILTER (WHERE priority = 1), "
               "count(*) FILTER (WHERE priority = 2), $1 - min(created_at), "
               "(SELECT count(*) FROM jobs WHERE state = 'running'), "
               "(SELECT count(*) FROM parts WHERE state = 'queued'), "
               "(SELECT count(due_at) FROM deliveries) FROM jobs WHERE state = 'queued'",
        .values = VALUES(INTEGER(wall_time())),
        .visit = backlog_from_row,
        .context = backlog,
    };
    return store_run(store, ACCESS_READ, &select, NULL, problem);
}
