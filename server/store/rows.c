#include "server/store/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/base/json.h"
#include "api/base/words.h"

void copy_column(char *text, size_t size, const char *column)
{
    *(char *)mempcpy(text, column, strnlen(column, size - 1)) = '\0';
}

int64_t integer_from(const char *column)
{
    return column ? strtoll(column, NULL, 10) : 0;
}

double real_from(const char *column)
{
    return column ? strtod(column, NULL) : 0;
}

bool read_integer(void *integer, const char *const *columns, struct problem *problem)
{
    (void)problem;
    *(int64_t *)integer = integer_from(columns[0]);
    return true;
}

bool job_from_row(void *job, const char *const *columns, struct problem *problem)
{
    struct job *target = job;
    COPY_COLUMN(target->id, *columns++);
    target->sequence = integer_from(*columns++);
    target->state = find_word(job_state_names, *columns++);
    COPY_COLUMN(target->owner, *columns++);
    target->priority = (enum priority)integer_from(*columns++);
    target->memory_bytes = real_from(*columns++);
    target->time_limit = real_from(*columns++);
    target->seconds_spent = real_from(*columns++);
    target->slice_count = (size_t)integer_from(*columns++);
    target->slices_per_part = (size_t)integer_from(*columns++);
    target->writes_sinogram = integer_from(*columns++);
    target->is_finishing = integer_from(*columns++);
    target->progress = real_from(*columns++);
    target->created_at = integer_from(*columns++);
    target->started_at = integer_from(*columns++);
    target->finished_at = integer_from(*columns++);

    char **texts[] = {&target->kind,     &target->label,      &target->file_name,
                      &target->rerun_of, &target->kept_parts, &target->request,
                      &target->carried,  &target->inputs,     &target->options,
                      &target->warnings, &target->result,     &target->error,
                      &target->metadata, &target->deliveries, NULL};
    for (size_t index = 0; texts[index]; index++) {
        *texts[index] = columns[index] ? strdup(columns[index]) : NULL;
        if (columns[index] && !*texts[index]) {
            return problem_no_memory(problem);
        }
    }
    return true;
}

bool read_job(struct transaction *transaction, int64_t sequence, struct job *job,
              struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT " JOB_COLUMNS " FROM jobs WHERE sequence = $1",
        .values = VALUES(INTEGER(sequence)),
        .visit = job_from_row,
        .context = job,
    };
    return transaction_run(transaction, &select, problem);
}

struct transaction *begin_on_job(struct store *store, enum access access, const char *id,
                                 struct problem *problem)
{
    struct statement lock = {.sql = "SELECT 1 FROM jobs WHERE id = $1",
                             .values = VALUES(TEXT(id)),
                             .lock = LOCK_OR_WAIT};
    struct transaction *transaction = transaction_begin(store, access, problem);
    if (transaction && !transaction_run(transaction, &lock, problem)) {
        transaction_end(transaction, false, problem);
        return NULL;
    }
    return transaction;
}

bool lock_submitter(struct transaction *transaction, const char *owner, struct problem *problem)
{
    struct statement upsert = {
        .sql = "INSERT INTO submitters (owner) VALUES ($1) "
               "ON CONFLICT (owner) DO UPDATE SET owner = excluded.owner",
        .values = VALUES(TEXT(owner)),
    };
    return transaction_run(transaction, &upsert, problem);
}

static bool note_duration(void *transaction, const char *const *columns, struct problem *problem)
{
    (void)problem;
    ((struct transaction *)transaction)->ended_seconds =
        columns[0] ? (double)integer_from(columns[0]) / 1e6 : NAN;
    return true;
}

static bool mark_ended(struct transaction *transaction, const char *id, enum job_state state,
                       const struct problem *cause, struct problem *problem)
{
    char *error =
        cause ? json_finish_text(&(struct json_builder){problem_document_new(cause)}) : NULL;
    struct statement update = {
        .sql =
            "UPDATE jobs SET state = $2, finished_at = $3, error = $4, "
            "result = CASE $2 WHEN 'succeeded' THEN result END "
            "WHERE id = $1 AND state IN ('queued', 'running') RETURNING finished_at - started_at",
        .values = VALUES(TEXT(id), TEXT(job_state_names[state]), INTEGER(wall_time()), TEXT(error)),
        .visit = note_duration,
        .context = transaction,
    };
    bool done = (error || !cause || problem_no_memory(problem)) &&
                transaction_run(transaction, &update, problem);
    free(error);
    return done;
}

bool end_job(struct transaction *transaction, const char *id, enum job_state state,
             const struct problem *cause, struct problem *problem)
{
    const struct backend *backend = transaction->store->backend;
    struct statement dequeue = {.sql = "DELETE FROM parts" OF_JOB, .values = VALUES(TEXT(id))};
    struct statement make_due = {.sql = "UPDATE deliveries SET due_at = now_us()" OF_JOB,
                                 .values = VALUES(TEXT(id))};
    if (!mark_ended(transaction, id, state, cause, problem)) {
        return false;
    }
    if (transaction->row_count == 0) {
        return true;
    }
    transaction->ended_state = state;
    return (state == JOB_SUCCEEDED || (transaction_run(transaction, &dequeue, problem) &&
                                       drop_area(transaction, id, AREA_RESULTS, problem))) &&
           drop_area(transaction, id, AREA_CHECKPOINTS, problem) &&
           transaction_run(transaction, &make_due, problem) &&
           backend->announce(transaction, STORE_JOB_ENDED, id, problem);
}
