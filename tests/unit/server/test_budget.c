#include <semaphore.h>
#include <unistd.h>

#include "server/system/budget.h"
#include "tests/unit/support/suite.h"

enum {
    MIB = 1 << 20,
    MEMORY = 136 * MIB, /* which makes 200 MiB for requests */
};

static struct metrics metrics;
static struct budget *budget;
static sem_t reopened;

/* A request that runs until it is told to end. */
struct held_request {
    struct allowance allowance;
    struct large_request request;
    sem_t started;
    sem_t may_end;
};

static struct held_request requests[8];

static void note_reopening(void *context)
{
    sem_post(context);
}

static void make_budget(void)
{
    sem_init(&reopened, 0, 0);
    budget = budget_new(MEMORY, &metrics, note_reopening, &reopened);
    ck_assert_ptr_nonnull(budget);
}

static void free_budget(void)
{
    budget_free(budget);
    ck_assert(metrics.request_bytes == 0 && metrics.waiting_requests == 0);
}

static void run_held(void *context)
{
    struct held_request *held = context;
    sem_post(&held->started);
    sem_wait(&held->may_end);
}

/* Returns whether it may start at once. */
static bool ask(int index, double mebibytes, double seconds)
{
    struct held_request *held = &requests[index];
    struct cost cost = {mebibytes * MIB, seconds};
    struct problem problem = {0};
    held->allowance = budget_small_allowance(budget);
    ck_assert(!allowance_covers(&held->allowance, NULL, cost, &problem));
    ck_assert(held->allowance.is_exceeded);
    sem_init(&held->started, 0, 0);
    sem_init(&held->may_end, 0, 0);
    held->request =
        (struct large_request){.allowance = &held->allowance, .run = run_held, .context = held};
    unsigned long long waiting = metrics.waiting_requests;
    budget_queue(budget, &held->request);
    ck_assert(allowance_covers(&held->allowance, NULL, cost, &problem));
    return metrics.waiting_requests == waiting;
}

static void finish(int index)
{
    sem_wait(&requests[index].started);
    sem_post(&requests[index].may_end);
}

START_TEST(slow_requests_leave_threads_to_quicker_ones)
{
    for (int index = 0; index < 5; index++) {
        ck_assert(ask(index, 1, 1000) == (index < 4));
    }
    ck_assert(ask(5, 1, 10) && ask(6, 1, 0.5));
    for (int index = 6; index >= 5; index--) {
        finish(index);
    }
    for (int index = 0; index < 5; index++) {
        finish(index);
    }
}

START_TEST(requests_wait_for_memory_in_order)
{
    ck_assert(ask(0, 120, 0));
    ck_assert(!ask(1, 120, 0));
    ck_assert(!ask(2, 20, 0));
    ck_assert(metrics.request_bytes == 120ULL * MIB && !budget_holds_back_jobs(budget));
    for (int index = 0; index < 3; index++) {
        finish(index);
    }
}

START_TEST(one_that_waits_for_a_job_is_overtaken_but_holds_back_jobs)
{
    budget_add_job(budget, MEMORY);
    ck_assert(!ask(0, 200, 0));
    ck_assert(ask(1, 64, 0));
    budget_remove_job(budget, MEMORY);
    ck_assert(budget_holds_back_jobs(budget));
    finish(1);
    sem_wait(&reopened);
    ck_assert(!budget_holds_back_jobs(budget));
    finish(0);
}

static void *add_job(void *bytes_then)
{
    budget_add_job(budget, 100 * MIB);
    *(unsigned long long *)bytes_then = metrics.request_bytes;
    return NULL;
}

START_TEST(a_job_waits_for_running_requests_and_comes_before_waiting_ones)
{
    ck_assert(ask(0, 150, 0));
    ck_assert(!ask(1, 150, 0));
    unsigned long long bytes_then = 1;
    pthread_t worker;
    ck_assert_int_eq(pthread_create(&worker, NULL, add_job, &bytes_then), 0);
    while (!budget_holds_back_jobs(budget)) {
        usleep(1000);
    }
    finish(0);
    pthread_join(worker, NULL);
    ck_assert(bytes_then == 0 && metrics.waiting_requests == 1);
    budget_remove_job(budget, 100 * MIB);
    finish(1);
}

START_TEST(what_can_never_fit_is_refused)
{
    struct allowance allowance = budget_small_allowance(budget);
    struct problem problem = {0};
    ck_assert(!allowance_covers(&allowance, "sinogram", (struct cost){201 * MIB, 0}, &problem));
    ck_assert(!allowance.is_exceeded && problem.code == PROBLEM_LIMIT_EXCEEDED);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("budget", &tests);
    tcase_add_checked_fixture(tests, make_budget, free_budget);
    tcase_add_test(tests, slow_requests_leave_threads_to_quicker_ones);
    tcase_add_test(tests, requests_wait_for_memory_in_order);
    tcase_add_test(tests, one_that_waits_for_a_job_is_overtaken_but_holds_back_jobs);
    tcase_add_test(tests, a_job_waits_for_running_requests_and_comes_before_waiting_ones);
    tcase_add_test(tests, what_can_never_fit_is_refused);
    return suite;
}
