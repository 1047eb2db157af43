#include <math.h>
#include <stdlib.h>

#include "api/base/clock.h"
#include "server/delivery/delivery.h"
#include "server/store/deliveries.h"
#include "server/system/log.h"
#include "server/system/threads.h"

/* With pauses that double from a second to an hour, that is about three days. */
enum {
    MOST_ATTEMPTS = 84
};
static const double longest_pause = 3600;

/* After this, another machine takes an attempt for lost. A longer one may so be made twice. */
static const double attempt_seconds = 120;

/* Nobody announces that another machine has given up. */
static const double longest_sleep = 10;

struct sender {
    struct dispatcher *dispatcher;
    const struct destination *destination;
    struct ticker ticker;
};

struct dispatcher {
    struct store *store;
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

static bool make_attempt(const struct sender *sender, const struct delivery *delivery,
                         struct problem *problem)
{
    const struct dispatcher *dispatcher = sender->dispatcher;
    struct attempt attempt = {sender->destination, &delivery->job, dispatcher->store,
                              &dispatcher->is_stopping};
    struct problem cause = {0};
    struct delivery_status status = {
        .destination = delivery->destination,
        .attempts = delivery->attempt,
        .last_attempt_at = wall_time(),
    };
    status.state = sender->destination->protocol->send(&attempt, &cause);
    status.error = status.state == DELIVERY_DELIVERED ? NULL : cause.detail;
    if (status.state == DELIVERY_PENDING && status.attempts >= MOST_ATTEMPTS) {
        status.state = DELIVERY_FAILED;
    }
    if (status.state == DELIVERY_PENDING) {
        double pause = fmin(longest_pause, exp2(status.attempts - 1));
        status.next_attempt_at = wall_time() + (int64_t)(pause * 1e6);
    }
    dispatcher->metrics->delivery_attempts[status.state]++;
    log_attempt(&delivery->job, &status);
    return store_settle_delivery(dispatcher->store, delivery, &status, problem);
}

static double tick(void *context)
{
    const struct sender *sender = context;
    struct delivery delivery = {
        .option_name = option_table[sender->destination->protocol->option].name,
        .destination = sender->destination->name,
    };
    struct problem problem = {0};
    bool done =
        sender->dispatcher->is_stopping ||
        (store_claim_delivery(sender->dispatcher->store, &delivery, attempt_seconds, &problem) &&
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

bool dispatcher_start(struct dispatcher *dispatcher, struct store *store, struct problem *problem)
{
    bool started = true;
    dispatcher->store = store;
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
