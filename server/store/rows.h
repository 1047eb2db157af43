/*
 * What the files that hold the store's SQL share.
 *
 * Lock order: a transaction that changes a job's parts or deliveries locks the job's row first.
 * Only a claim does not: it takes a part that nobody holds, and then its owner's turn, which no
 * other kind of transaction locks. Nor need one that changes one delivery and nothing else.
 */
#ifndef SERVER_STORE_ROWS_H
#define SERVER_STORE_ROWS_H

#include "server/store/audit.h"
#include "server/store/backend.h"
#include "server/store/queue.h"

#define JOB_COLUMNS                                                                                \
    "id, sequence, state, owner, priority, memory_bytes, time_limit, seconds_spent, slice_count, " \
    "slices_per_part, writes_sinogram, is_finishing, progress, created_at, started_at, "           \
    "finished_at, kind, label, file_name, rerun_of, kept_parts, request, "                         \
    "carried, inputs, options, warnings, result, error, metadata, deliveries"

#define OF_JOB " WHERE job = (SELECT sequence FROM jobs WHERE id = $1)"

/* A condition on a part, whose three values CLAIM_OF gives. */
#define CLAIM_HOLDS "job = $1 AND number = $2 AND claims = $3 AND state = 'running'"
#define CLAIM_OF(claim)                                                                            \
    INTEGER((claim)->job.sequence), INTEGER((int64_t)(claim)->part), INTEGER((claim)->serial)

#define LEASE_OF(store) INTEGER((int64_t)((store)->lease_seconds * 1e6))

/* Into an array of characters. */
#define COPY_COLUMN(array, column) copy_column((array), sizeof(array), (column))
void copy_column(char *text, size_t size, const char *column);

/* 0 for NULL. */
int64_t integer_from(const char *column);
double real_from(const char *column);

/* A statement's visitor for JOB_COLUMNS. `job` is a cleared struct job. */
bool job_from_row(void *job, const char *const *columns, struct problem *problem);

/* The caller clears the job. If there is none, it leaves the id empty. */
bool read_job(struct transaction *transaction, int64_t sequence, struct job *job,
              struct problem *problem);

/* Begins by locking the job's row; the row count says whether there is one. NULL on failure. */
struct transaction *begin_on_job(struct store *store, enum access access, const char *id,
                                 struct problem *problem);

/*
 * Ends a job that is queued or running, drops its checkpoints, and makes its deliveries due. Unless
 * it succeeded, its parts leave the queue, and all that they have made is dropped. `cause` is NULL
 * unless it failed.
 */
bool end_job(struct transaction *transaction, const char *id, enum job_state state,
             const struct problem *cause, struct problem *problem);

/* So that requests of one owner, on any machines, do not all count on the same free room. */
bool lock_submitter(struct transaction *transaction, const char *owner, struct problem *problem);

/* In jobs.c. PROBLEM_NOT_FOUND if there is none. The caller clears the job. */
bool find_job(struct transaction *transaction, const char *id, enum row_lock lock, struct job *job,
              struct problem *problem);

/* In checkpoints.c. A part's checkpoints are numbered from 1, and 0 stands for none. */
bool drop_checkpoint(struct transaction *transaction, const struct claim *claim, int64_t number,
                     struct problem *problem);

/* In finish.c. Makes a job that is finishing succeed with the parts that are done. */
bool keep_what_is_done(struct transaction *transaction, int64_t sequence, struct problem *problem);

/* In audit.c. */
bool record_action(struct transaction *transaction, enum action action, const char *job_id,
                   const struct actor *actor, struct problem *problem);

#endif
