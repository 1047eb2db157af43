/*
 * Handing parts out, and taking them back from workers that are gone.
 *
 * Within a priority, the turn is that of the owner with the fewest parts running, and among equals
 * of the one whose last turn is longest ago. The second rule alone would let long jobs gather all
 * workers, since they keep each one that they get.
 */
#include "api/base/clock.h"
#include "server/store/queue.h"
#include "server/store/rows.h"

#define CLAIM_COLUMNS                                                                              \
    "job, (SELECT id FROM jobs WHERE sequence = job), number, claims, deaths, checkpoints"

static bool claim_from_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct claim *claim = context;
    claim->job.sequence = integer_from(columns[0]);
    COPY_COLUMN(claim->job.id, columns[1]);
    claim->part = (size_t)integer_from(columns[2]);
    claim->serial = integer_from(columns[3]);
    claim->runs_alone = integer_from(columns[4]) >= MOST_DEATHS - 1;
    claim->checkpoint_count = integer_from(columns[5]);
    return true;
}

#define CANDIDATE_COLUMNS CLAIM_COLUMNS ", memory_bytes"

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
                (!claim->runs_alone && real_from(columns[6]) <= capacity->memory_bytes);
    claim->serial = fits ? claim->serial + 1 : 0;
    return true;
}

enum {
    MOST_HEADS = 8
};

/* The first part of each owner who waits at the most urgent priority, ordered by turn. */
struct heads {
    size_t count;
    struct {
        int64_t job;
        int64_t number;
    } parts[MOST_HEADS];
};

static bool add_head(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct heads *heads = context;
    heads->parts[heads->count].job = integer_from(columns[0]);
    heads->parts[heads->count++].number = integer_from(columns[1]);
    return true;
}

/* An order that only parts_in_turn has, so that no plan walks through another owner's parts. */
#define FIRST_QUEUED(columns, condition)                                                           \
    "SELECT " columns " FROM parts WHERE state = 'queued' AND " condition                          \
    " ORDER BY priority, owner, job, number LIMIT 1"

/* It leaps through the index from owner to owner, so the length of their queues costs nothing. */
static bool find_heads(struct transaction *transaction, enum priority lowest, struct heads *heads,
                       struct problem *problem)
{
    // clang-format off
    struct statement select = {
        .sql = "WITH RECURSIVE waiting (level, name) AS ("
               "SELECT * FROM (" FIRST_QUEUED("priority, owner", "priority <= $1") ") AS earliest "
               "UNION ALL SELECT level, (" FIRST_QUEUED("owner", "priority = level AND owner > name") ") "
               "FROM waiting WHERE name IS NOT NULL) "
               "SELECT (" FIRST_QUEUED("job", "priority = level AND owner >= name") ") AS head, "
               "(" FIRST_QUEUED("number", "priority = level AND owner >= name") ") "
               "FROM waiting WHERE name IS NOT NULL ORDER BY "
               "(SELECT count(*) FROM parts WHERE state = 'running' AND priority = level AND owner = name), "
               "coalesce((SELECT taken_at FROM turns WHERE priority = level AND owner = name), 0), "
               "head LIMIT $2",
        .values = VALUES(INTEGER(lowest), INTEGER(MOST_HEADS)),
        .visit = add_head,
        .context = heads,
    };
    // clang-format on
    return transaction_run(transaction, &select, problem);
}

static bool note_turn(struct transaction *transaction, const struct claim *claim,
                      struct problem *problem)
{
    struct statement upsert = {
        .sql = "INSERT INTO turns (priority, owner, taken_at) "
               "SELECT priority, owner, now_us() FROM parts WHERE job = $1 AND number = $2 "
               "ON CONFLICT (priority, owner) DO UPDATE SET taken_at = excluded.taken_at",
        .values = VALUES(CLAIM_OF(claim)),
    };
    return transaction_run(transaction, &upsert, problem);
}

/*
 * A head that another machine holds is having its turn, so the next owner's follows. Where all are
 * held, any part behind them will do, and the turn is left for the holder to note.
 */
static bool lock_next_part(struct transaction *transaction, struct candidate *candidate,
                           struct problem *problem)
{
    struct heads heads = {0};
    if (!find_heads(transaction, candidate->capacity->lowest, &heads, problem)) {
        return false;
    }
    for (size_t index = 0; index < heads.count; index++) {
        /* With state = 'queued', the planner might walk the whole queue's index. */
        struct statement head = {
            .sql = "SELECT " CANDIDATE_COLUMNS " FROM parts "
                   "WHERE job = $1 AND number = $2 AND state <> 'running'",
            .values = VALUES(INTEGER(heads.parts[index].job), INTEGER(heads.parts[index].number)),
            .visit = check_fit,
            .context = candidate,
            .lock = LOCK_OR_SKIP,
        };
        if (!transaction_run(transaction, &head, problem)) {
            return false;
        }
        if (transaction->row_count > 0) {
            return !candidate->claim.serial || note_turn(transaction, &candidate->claim, problem);
        }
    }
    struct statement any = {
        .sql = FIRST_QUEUED(CANDIDATE_COLUMNS, "priority <= $1"),
        .values = VALUES(INTEGER(candidate->capacity->lowest)),
        .visit = check_fit,
        .context = candidate,
        .lock = LOCK_OR_SKIP,
    };
    return heads.count == 0 || transaction_run(transaction, &any, problem);
}

static bool take_part(struct store *store, const struct capacity *capacity, struct claim *claim,
                      struct problem *problem)
{
    struct candidate candidate = {.capacity = capacity};
    struct transaction *transaction = transaction_begin(store, ACCESS_WRITE, problem);
    bool done = transaction && lock_next_part(transaction, &candidate, problem);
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
