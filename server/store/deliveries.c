#include "server/store/deliveries.h"

#include <math.h>
#include <stdlib.h>

#include "api/base/clock.h"
#include "server/store/rows.h"

#define WHERE_ATTEMPT_HOLDS " WHERE job = $1 AND option = $2 AND attempts = $3 RETURNING job"
#define ATTEMPT_OF(delivery)                                                                       \
    INTEGER((delivery)->job.sequence), TEXT((delivery)->option_name), INTEGER((delivery)->attempt)

#define SET_PROGRESS                                                                               \
    "UPDATE deliveries SET slices_stored = $4, settings = $5, forgiven_attempts = $6"
#define PROGRESS_OF(delivery)                                                                      \
    INTEGER((int64_t)(delivery)->progress.slices_stored), TEXT((delivery)->progress.settings),     \
        INTEGER((delivery)->progress.forgiven_attempts)

static bool delivery_from_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct delivery *delivery = context;
    delivery->job.sequence = integer_from(columns[0]);
    delivery->attempt = (int)integer_from(columns[1]) + 1;
    delivery->seconds_until_next = (double)integer_from(columns[2]) / 1e6;
    delivery->progress.slices_stored = (size_t)integer_from(columns[3]);
    COPY_COLUMN(delivery->progress.settings, columns[4]);
    delivery->progress.forgiven_attempts = (int)integer_from(columns[5]);
    return true;
}

bool store_claim_delivery(struct store *store, struct delivery *delivery, double seconds,
                          struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT job, attempts, due_at - now_us(), slices_stored, settings, "
               "forgiven_attempts FROM deliveries "
               "WHERE option = $1 AND destination = $2 AND due_at IS NOT NULL "
               "ORDER BY due_at LIMIT 1",
        .values = VALUES(TEXT(delivery->option_name), TEXT(delivery->destination)),
        .visit = delivery_from_row,
        .context = delivery,
        .lock = LOCK_OR_SKIP,
    };
    delivery->job = (struct job){0};
    delivery->seconds_until_next = INFINITY;
    struct transaction *transaction = transaction_begin(store, ACCESS_WRITE, problem);
    bool done = transaction && transaction_run(transaction, &select, problem);
    if (done && delivery->seconds_until_next <= 0) {
        struct statement update = {
            .sql = "UPDATE deliveries SET attempts = attempts + 1, due_at = now_us() + $3 "
                   "WHERE job = $1 AND option = $2",
            .values = VALUES(INTEGER(delivery->job.sequence), TEXT(delivery->option_name),
                             INTEGER((int64_t)(seconds * 1e6))),
        };
        done = transaction_run(transaction, &update, problem) &&
               read_job(transaction, delivery->job.sequence, &delivery->job, problem);
    }
    return transaction_end(transaction, done, problem);
}

/* Where the store does not answer, the attempt goes on, and the next call may find out. */
static bool update_held(struct store *store, const struct statement *update)
{
    struct problem ignored = {0};
    size_t row_count = 0;
    return !store_run(store, ACCESS_WRITE, update, &row_count, &ignored) || row_count > 0;
}

bool store_renew_delivery(struct store *store, const struct delivery *delivery, double seconds)
{
    struct statement update = {
        .sql = "UPDATE deliveries SET due_at = now_us() + $4" WHERE_ATTEMPT_HOLDS,
        .values = VALUES(ATTEMPT_OF(delivery), INTEGER((int64_t)(seconds * 1e6))),
    };
    return update_held(store, &update);
}

bool store_advance_delivery(struct store *store, const struct delivery *delivery)
{
    struct statement update = {
        .sql = SET_PROGRESS WHERE_ATTEMPT_HOLDS,
        .values = VALUES(ATTEMPT_OF(delivery), PROGRESS_OF(delivery)),
    };
    return update_held(store, &update);
}

static bool record_status(struct transaction *transaction, const struct delivery *delivery,
                          const struct delivery_status *status, struct problem *problem)
{
    struct job job = {0};
    bool done = read_job(transaction, delivery->job.sequence, &job, problem);
    char *deliveries = deliveries_update(job.deliveries, delivery->option_name, status);
    struct statement update = {
        .sql = "UPDATE jobs SET deliveries = $2 WHERE sequence = $1",
        .values = VALUES(INTEGER(job.sequence), TEXT(deliveries)),
    };
    done = done && (deliveries || problem_no_memory(problem)) &&
           transaction_run(transaction, &update, problem);
    free(deliveries);
    job_clear(&job);
    return done;
}

bool store_settle_delivery(struct store *store, const struct delivery *delivery,
                           const struct delivery_status *status, struct problem *problem)
{
    static const char postpone[] = SET_PROGRESS ", due_at = now_us() + $7" WHERE_ATTEMPT_HOLDS;
    static const char dequeue[] = "DELETE FROM deliveries" WHERE_ATTEMPT_HOLDS;
    struct statement settle = {
        .sql = status->state == DELIVERY_PENDING ? postpone : dequeue,
        .values = VALUES(ATTEMPT_OF(delivery), PROGRESS_OF(delivery),
                         INTEGER(status->next_attempt_at - wall_time())),
    };
    struct transaction *transaction = begin_on_job(store, ACCESS_WRITE, delivery->job.id, problem);
    bool done =
        transaction && transaction_run(transaction, &settle, problem) &&
        (transaction->row_count == 0 || record_status(transaction, delivery, status, problem));
    return transaction_end(transaction, done, problem);
}
