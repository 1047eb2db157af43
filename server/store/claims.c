/* Handing parts out, and taking them back from workers that are gone. */
#include "api/base/clock.h"
#include "server/store/queue.h"
#include "server/store/rows.h"

#define CLAIM_COLUMNS "job, (SELECT id FROM jobs WHERE sequence = job), number, claims, deaths"

static bool claim_from_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct claim *claim = context;
    claim->job.sequence = integer_from(columns[0]);
    COPY_COLUMN(claim->job.id, columns[1]);
    claim->part = (size_t)integer_from(columns[2]);
    claim->serial = integer_from(columns[3]);
    claim->runs_alone = integer_from(columns[4]) >= MOST_DEATHS - 1;
    return true;
}

struct candidate {
    const struct capacity *capacity;
    struct claim claim; /* with a serial only if it fits */
};

static bool check_fit(void *context, const char *const *columns, struct problem *problem)
{
    struct candidate *candidate = context;
    const struct capacity *capacity = candidate->capacity;
    struct claim *claim = &candidate->claim;
    claim_from_row(claim, columns, problem);
    bool fits = capacity->is_idle ||
                (!claim->runs_alone && real_from(columns[5]) <= capacity->memory_bytes);
    claim->serial = fits ? claim->serial + 1 : 0;
    return true;
}

static bool take_part(struct store *store, const struct capacity *capacity, struct claim *claim,
                      struct problem *problem)
{
    struct candidate candidate = {.capacity = capacity};
    struct statement select = {
        .sql = "SELECT " CLAIM_COLUMNS ", memory_bytes FROM parts "
               "WHERE state = 'queued' AND priority <= $1 ORDER BY priority, job, number LIMIT 1",
        .values = VALUES(INTEGER(capacity->lowest)),
        .visit = check_fit,
        .context = &candidate,
        .lock = LOCK_OR_SKIP,
    };
    struct transaction *transaction = transaction_begin(store, ACCESS_WRITE, problem);
    bool done = transaction && transaction_run(transaction, &select, problem);
    struct statement update = {
        .sql = "UPDATE parts SET state = 'running', claims = $3, lease_until = now_us() + $4 "
               "WHERE job = $1 AND number = $2",
        .values = VALUES(CLAIM_OF(&candidate.claim), LEASE_OF(store)),
    };
    done = done && (!candidate.claim.serial || transaction_run(transaction, &update, problem));
    done = transaction_end(transaction, done, problem);
    *claim = done && candidate.claim.serial ? candidate.claim : (struct claim){0};
    return done;
}

/* In a transaction of its own, for the lock order's sake. The job may have ended in between. */
static bool start_job(struct store *store, struct claim *claim, size_t *found,
                      struct problem *problem)
{
    struct statement update = {
        .sql = "UPDATE jobs SET state = 'running', started_at = coalesce(started_at, $2) "
               "WHERE sequence = $1 AND state IN ('queued', 'running') RETURNING " JOB_COLUMNS,
        .values = VALUES(INTEGER(claim->job.sequence), INTEGER(wall_time())),
        .visit = job_from_row,
        .context = &claim->job,
    };
    return store_run(store, ACCESS_WRITE, &update, found, problem);
}

bool store_claim(struct store *store, const struct capacity *capacity, struct claim *claim,
                 struct problem *problem)
{
    size_t found = 0;
    bool done = false;
    do {
        done = take_part(store, capacity, claim, problem) &&
               (!claim->serial || start_job(store, claim, &found, problem));
    } while (done && claim->serial && !found);
    return done;
}

bool store_has_leases(const struct store *store)
{
    return store->backend->is_shared;
}

bool store_recover(struct store *store, struct problem *problem)
{
    struct claim claim = {0};
    struct statement select = {
        .sql = "SELECT " CLAIM_COLUMNS " FROM parts "
               "WHERE state = 'running' AND (lease_until < now_us() OR $1 = 0) LIMIT 1",
        .values = VALUES(INTEGER(store->backend->is_shared)),
        .visit = claim_from_row,
        .context = &claim,
    };
    size_t found = 0;
    bool done = false;
    do {
        done = store_run(store, ACCESS_READ, &select, &found, problem) &&
               (!found || store_reap(store, &claim, problem));
    } while (done && found);
    return done;
}
