#include <math.h>
#include <stdlib.h>

#include "api/base/clock.h"
#include "server/delivery/delivery.h"
#include "server/store/deliveries.h"
#include "server/system/log.h"
#include "server/system/threads.h"

/* With pauses that double from a second to an hour, that is about three days without progress. */
enum {
    MOST_ATTEMPTS = 84
};
static const double longest_pause = 3600;

/* Many, so that a few that come late lose nothing. */
static const double renewals_per_lease = 10;

/* Nobody announces that another machine has given up. */
static const double longest_sleep = 10;

struct sender {
    struct dispatcher *dispatcher;
    const struct destination *destination;
    struct ticker ticker;
};

struct dispatcher {
    struct store *store;
    double lease_seconds;
    struct metrics *metrics;
    atomic_bool is_stopping;
    size_t count;
    struct sender each[];
};

static void log_attempt(const struct job *job, const struct delivery_status *status)
{
    struct json_builder line = log_begin(status->error ? "warning" : "info", "delivery");
    json_put_string(&line, "job", job->id);
    json_put_string(&line, "destination", status->destination);
    json_put_number(&line, "attempt", status->attempts);
    json_put_string(&line, "state", delivery_state_names[status->state]);
    json_put_string(&line, "detail", status->error);
    log_write(&line);
}

struct lease {
    struct attempt *attempt;
    double seconds;
    bool is_fresh; /* from the claim */
};

static double renew(void *context)
{
    struct lease *lease = context;
    struct attempt *attempt = lease->attempt;
    if (!lease->is_fresh &&
        !store_renew_delivery(attempt->store, attempt->delivery, lease->seconds)) {
        attempt->is_lost = true;
    }
    lease->is_fresh = false;
    return lease->seconds / renewals_per_lease;
}

/* The lease has a thread of its own, since one request or one read may outlast it. */
static enum delivery_state send_under_lease(const struct sender *sender, struct delivery *delivery,
                                            struct problem *problem)
{
    const struct dispatcher *dispatcher = sender->dispatcher;
    struct attempt attempt = {sender->destination, delivery, dispatcher->store,
                              .is_stopping = &dispatcher->is_stopping};
    struct lease lease = {&attempt, dispatcher->lease_seconds, .is_fresh = true};
    struct ticker renewer = ticker_of(renew, &lease);
    enum delivery_state state = ticker_start(&renewer, problem)
                                    ? sender->destination->protocol->send(&attempt, problem)
                                    : DELIVERY_PENDING;
    ticker_stop(&renewer);
    if (attempt.is_lost && state == DELIVERY_PENDING) {
        problem_set(
            problem, PROBLEM_UNAVAILABLE, NULL,
            "The attempt was broken off: the job is deleted, or another machine took over.");
    }
    return state;
}

static bool make_attempt(const struct sender *sender, struct delivery *delivery,
                         struct problem *problem)
{
    const struct dispatcher *dispatcher = sender->dispatcher;
    struct problem cause = {0};
    struct delivery_status status = {
        .destination = delivery->destination,
        .attempts = delivery->attempt,
        .last_attempt_at = wall_time(),
    };
    status.state = send_under_lease(sender, delivery, &cause);
    status.error = status.state == DELIVERY_DELIVERED ? NULL : cause.detail;
    status.slices_stored = delivery->progress.slices_stored;
    int failures = delivery->attempt - delivery->progress.forgiven_attempts;
    if (status.state == DELIVERY_PENDING && failures >= MOST_ATTEMPTS) {
        status.state = DELIVERY_FAILED;
    }
    if (status.state == DELIVERY_PENDING) {
        double pause = fmin(longest_pause, exp2(failures - 1));
        status.next_attempt_at = wall_time() + (int64_t)(pause * 1e6);
    }
    dispatcher->metrics->delivery_attempts[status.state]++;
    log_attempt(&delivery->job, &status);
    return store_settle_delivery(dispatcher->store, delivery, &status, problem);
}

static double tick(void *context)
{
    const struct sender *sender = context;
    const struct dispatcher *dispatcher = sender->dispatcher;
    struct delivery delivery = {
        .option_name = option_table[sender->destination->protocol->option].name,
        .destination = sender->destination->name,
    };
    struct problem problem = {0};
    bool done =
        dispatcher->is_stopping ||
        (store_claim_delivery(dispatcher->store, &delivery, dispatcher->lease_seconds, &problem) &&
         (!delivery.job.id[0] || make_attempt(sender, &delivery, &problem)));
    if (!done) {
        log_problem("delivery_not_recorded", NULL, &problem);
    }
    job_clear(&delivery.job);
    return done ? fmin(fmax(0, delivery.seconds_until_next), longest_sleep) : 1;
}

struct dispatcher *dispatcher_new(const struct destinations *destinations, struct metrics *metrics,
                                  struct problem *problem)
{
    size_t count = destinations->count;
    struct dispatcher *dispatcher = calloc(1, sizeof *dispatcher + count * sizeof(struct sender));
    if (!dispatcher || (count > 0 && curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)) {
        free(dispatcher);
        problem_no_memory(problem);
        return NULL;
    }
    dispatcher->metrics = metrics;
    dispatcher->count = count;
    for (size_t index = 0; index < count; index++) {
        struct sender *sender = &dispatcher->each[index];
        *sender = (struct sender){dispatcher, &destinations->each[index], ticker_of(tick, sender)};
    }
    return dispatcher;
}

bool dispatcher_start(struct dispatcher *dispatcher, struct store *store, double lease_seconds,
                      struct problem *problem)
{
    bool started = true;
    dispatcher->store = store;
    dispatcher->lease_seconds = lease_seconds;
    for (size_t index = 0; started && index < dispatcher->count; index++) {
        started = ticker_start(&dispatcher->each[index].ticker, problem);
    }
    return started;
}

void dispatcher_wake(struct dispatcher *dispatcher)
{
    for (size_t index = 0; index < dispatcher->count; index++) {
        ticker_wake(&dispatcher->each[index].ticker);
    }
}

void dispatcher_stop(struct dispatcher *dispatcher)
{
    dispatcher->is_stopping = true;
    for (size_t index = 0; index < dispatcher->count; index++) {
        ticker_stop(&dispatcher->each[index].ticker);
    }
}

void dispatcher_free(struct dispatcher *dispatcher)
{
    if (dispatcher) {
        dispatcher_stop(dispatcher);
        if (dispatcher->count > 0) {
            curl_global_cleanup();
        }
        free(dispatcher);
    }
}
