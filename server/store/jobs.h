/*
 * What clients do with jobs. A job moves from queued to running and then to one of its ends, which
 * it reaches exactly once. Each change goes into the audit trail with the same commit.
 */
#ifndef SERVER_STORE_JOBS_H
#define SERVER_STORE_JOBS_H

#include "server/store/audit.h"
#include "server/store/store.h"
#include "server/system/metrics.h"

struct job_request {
    const struct actor *actor; /* becomes the owner */
    const char *folder;        /* holds the job's inputs */
    size_t most_queued;
    size_t most_queued_per_owner; /* 0 for no limit */
    const char *idempotency_key;  /* may be NULL, like the next */
    const char *fingerprint;
};

/*
 * Durably queues the job, and sets its owner and created_at. Where the owner has used the key
 * before, for the same fingerprint, it stores nothing and replaces `job` with the earlier one.
 */
bool store_submit(struct store *store, struct job *job, const struct job_request *asked,
                  struct problem *problem);

/* PROBLEM_QUEUE_FULL where store_submit would give that now. It needs no folder or fingerprint. */
bool store_check_room(struct store *store, const struct job_request *asked,
                      struct problem *problem);

/* PROBLEM_NOT_FOUND if there is none. The caller clears the job, on failure too. */
bool store_get(struct store *store, const char *id, struct job *job, struct problem *problem);

/* Refuses another's job in the words for one that does not exist. */
bool store_check_owner(struct store *store, const char *id, const char *owner,
                       struct problem *problem);

struct job_filter {
    int state;          /* -1 for any */
    const char *label;  /* NULL for any, like the next two */
    const char *search; /* a part of the label or of the file's name */
    const char *owner;
    int64_t before; /* a sequence number; 0 for none */
    int limit;
};

/* Newest first. The job is only lent. */
typedef void job_visitor(void *context, const struct job *job);
bool store_list(struct store *store, const struct job_filter *filter, job_visitor *visit,
                void *context, struct problem *problem);

/* Leaves a job that has ended as it is. */
bool store_cancel(struct store *store, const char *id, const struct actor *actor,
                  struct problem *problem);

/*
 * Has a job end with what it has: at once if some of its parts are done, and otherwise when the
 * leading one is. It leaves a job that has ended as it is, and refuses one that has nothing yet.
 */
bool store_ask_to_finish(struct store *store, const char *id, const struct actor *actor,
                         struct problem *problem);

bool store_delete(struct store *store, const char *id, const struct actor *actor,
                  struct problem *problem);

/* Deletes one job that ended before that time and has nothing left to deliver, if there is one. */
bool store_expire(struct store *store, int64_t ended_before, bool *found, struct problem *problem);

/* Replaces the result of a job that has succeeded by its text in `job`. */
bool store_amend_result(struct store *store, const struct job *job, struct problem *problem);

bool store_backlog(struct store *store, struct backlog *backlog, struct problem *problem);

#endif
