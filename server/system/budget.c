#include "server/system/budget.h"

#include <math.h>
#include <stdlib.h>

#include "server/system/resources.h"

enum {
    TIER_COUNT = 3,
    THREADS_PER_TIER = 4,
};

static const struct cost small_cost = {.bytes = 12 << 20, .seconds = 0.05};
static const double tier_seconds[TIER_COUNT] = {1, 20, INFINITY};

/* Its sums are of whole numbers, and so exact. */
struct budget {
    double most_bytes;
    struct metrics *metrics;
    void (*reopen)(void *context);
    void *context;
    struct task_queue *threads; /* enough for all tiers, so a request that may start does */

    pthread_mutex_t lock;
    pthread_cond_t request_ended;
    double job_bytes;
    double request_bytes;
    int running[TIER_COUNT];
    int holding_back; /* how many of the waiting have waited for jobs */
    TAILQ_HEAD(, large_request) waiting;
};

struct budget *budget_new(size_t memory_bytes, struct metrics *metrics,
                          void (*reopen)(void *context), void *context)
{
    struct budget *budget = malloc(sizeof *budget);
    struct task_queue *threads = budget ? task_queue_new(TIER_COUNT * THREADS_PER_TIER) : NULL;
    if (!threads) {
        free(budget);
        return NULL;
    }
    *budget = (struct budget){
        .most_bytes = (double)memory_bytes + REQUEST_HEADROOM_BYTES,
        .metrics = metrics,
        .reopen = reopen,
        .context = context,
        .threads = threads,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .request_ended = PTHREAD_COND_INITIALIZER,
        .waiting = TAILQ_HEAD_INITIALIZER(budget->waiting),
    };
    return budget;
}

void budget_free(struct budget *budget)
{
    if (budget) {
        task_queue_free(budget->threads);
        free(budget);
    }
}

struct allowance budget_small_allowance(const struct budget *budget)
{
    return (struct allowance){.granted = small_cost, .most_bytes = budget->most_bytes};
}

static void start(struct budget *budget, struct large_request *request)
{
    TAILQ_REMOVE(&budget->waiting, request, neighbours);
    budget->metrics->waiting_requests--;
    budget->holding_back -= request->has_waited_for_jobs;
    budget->running[request->tier]++;
    budget->request_bytes += request->allowance->granted.bytes;
    task_queue_add(budget->threads, &request->task);
}

/* Ends every change: it starts the requests whose turn it is, and gives up the lock. */
static void settle(struct budget *budget)
{
    bool held_back = budget->holding_back > 0;
    double beside_jobs = budget->most_bytes - budget->job_bytes;
    struct large_request *next = NULL;
    for (struct large_request *request = TAILQ_FIRST(&budget->waiting); request; request = next) {
        next = TAILQ_NEXT(request, neighbours);
        double bytes = request->allowance->granted.bytes;
        if (bytes > beside_jobs) {
            budget->holding_back += !request->has_waited_for_jobs;
            request->has_waited_for_jobs = true;
        } else if (budget->running[request->tier] < THREADS_PER_TIER) {
            if (budget->request_bytes + bytes > beside_jobs) {
                break;
            }
            start(budget, request);
        }
    }
    budget->metrics->request_bytes = (unsigned long long)budget->request_bytes;
    bool reopens = held_back && budget->holding_back == 0;
    pthread_mutex_unlock(&budget->lock);
    if (reopens) {
        budget->reopen(budget->context);
    }
}

static void run_request(void *context)
{
    struct large_request *request = context;
    struct budget *budget = request->budget;
    int tier = request->tier;
    double bytes = request->allowance->granted.bytes;
    request->run(request->context);
    if (bytes > small_cost.bytes) {
        resources_return_freed_memory();
    }

    pthread_mutex_lock(&budget->lock);
    budget->running[tier]--;
    budget->request_bytes -= bytes;
    pthread_cond_broadcast(&budget->request_ended);
    settle(budget);
}

void budget_queue(struct budget *budget, struct large_request *request)
{
    /* An allowance only grows, so the attempts come to an end. */
    const struct allowance *earlier = request->allowance;
    struct cost wanted = {fmax(earlier->wanted.bytes, earlier->granted.bytes),
                          fmax(earlier->wanted.seconds, earlier->granted.seconds)};
    request->tier = 0;
    while (request->tier < TIER_COUNT - 1 && wanted.seconds > tier_seconds[request->tier]) {
        request->tier++;
    }
    *request->allowance = (struct allowance){
        .granted = {ceil(wanted.bytes), tier_seconds[request->tier]},
        .most_bytes = budget->most_bytes,
    };
    request->budget = budget;
    request->task = (struct task){.run = run_request, .context = request};
    request->has_waited_for_jobs = false;

    pthread_mutex_lock(&budget->lock);
    TAILQ_INSERT_TAIL(&budget->waiting, request, neighbours);
    budget->metrics->waiting_requests++;
    settle(budget);
}

bool budget_holds_back_jobs(struct budget *budget)
{
    if (!budget) {
        return false;
    }
    pthread_mutex_lock(&budget->lock);
    bool holds_back = budget->holding_back > 0;
    pthread_mutex_unlock(&budget->lock);
    return holds_back;
}

void budget_add_job(struct budget *budget, double bytes)
{
    if (!budget) {
        return;
    }
    pthread_mutex_lock(&budget->lock);
    budget->job_bytes += ceil(bytes);
    settle(budget);

    pthread_mutex_lock(&budget->lock);
    while (budget->request_bytes > 0 &&
           budget->job_bytes + budget->request_bytes > budget->most_bytes) {
        pthread_cond_wait(&budget->request_ended, &budget->lock);
    }
    pthread_mutex_unlock(&budget->lock);
}

void budget_remove_job(struct budget *budget, double bytes)
{
    if (budget) {
        pthread_mutex_lock(&budget->lock);
        budget->job_bytes -= ceil(bytes);
        settle(budget);
    }
}
