/*
 * Each of a pool's cores is used by one thread at a time: the driver of the team that holds it, or
 * else the core's own helper thread. A task's `thread` is the index of its core.
 *
 * A driver posts each loop on its core, and helpers claim tasks from there. The driver waits only
 * for tasks that were claimed, never for a helper to arrive or leave. That is safe because loops
 * live in the pool's memory, and a helper reads a loop's description only while it holds a claim.
 *
 * The pool's mutex guards who holds which core. Loops never take it, and neither do helpers.
 */
#include "tomo/team.h"

#include <pthread.h>
#include <signal.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/runtime/memory.h"
#include "core/runtime/waiter.h"

enum {
    TURN_NANOSECONDS = 10000000, /* how long a team keeps its core while another waits */
};

struct loop {
    alignas(CACHE_LINE_BYTES) atomic_size_t unclaimed; /* the last so many tasks */
    atomic_size_t unfinished;
    size_t count;
    tomo_task *task;
    void *context;
    const tomo_team *team;
};

/* `held` and `helping` are each set before the other is read, so one side always gives way. */
struct core {
    struct loop loop;
    struct {
        alignas(CACHE_LINE_BYTES) atomic_bool helping;
        int last_helped; /* the core after which the helper next looks for a loop */
    };                   /* apart from the rest, since the helper writes them in every loop */
    atomic_bool held;
    int index;
    struct waiter helper;
    struct waiter driver;
    pthread_t thread;
    tomo_pool *pool;
};

struct tomo_pool {
    struct core *cores;
    int core_count;
    int helper_count;
    atomic_bool closing;
    atomic_bool contended; /* whether the queue has a team in it */
    pthread_mutex_t mutex;
    tomo_team *queue; /* teams waiting for a core, oldest first */
};

struct tomo_team {
    tomo_pool *pool;
    atomic_bool cancelled;
    atomic_bool finishing;
    struct core *core; /* written under the pool's mutex */
    int64_t turn_end;
    tomo_team *next;
    pthread_cond_t granted;
};

/* False if every task of the loop has been claimed. */
static bool run_one_task(struct loop *loop, int thread)
{
    size_t unclaimed = atomic_load(&loop->unclaimed);
    do {
        if (unclaimed == 0) {
            return false;
        }
    } while (!atomic_compare_exchange_weak(&loop->unclaimed, &unclaimed, unclaimed - 1));
    if (!tomo_team_is_cancelled(loop->team)) {
        loop->task(loop->context, loop->count - unclaimed, thread);
    }
    atomic_fetch_sub(&loop->unfinished, 1);
    return true;
}

/* Goes round the cores, so that teams share the helpers. */
static struct core *find_work(const struct core *own)
{
    const tomo_pool *pool = own->pool;
    int index = own->last_helped;
    for (int step = 0; step < pool->core_count; step++) {
        index = index + 1 < pool->core_count ? index + 1 : 0;
        if (atomic_load(&pool->cores[index].loop.unclaimed) > 0) {
            return &pool->cores[index];
        }
    }
    return NULL;
}

static bool helper_is_wanted(void *subject)
{
    struct core *own = subject;
    return atomic_load(&own->pool->closing) || (!atomic_load(&own->held) && find_work(own));
}

static bool helper_may_stop_spinning(void *subject)
{
    struct core *own = subject;
    return atomic_load(&own->held) || helper_is_wanted(own);
}

static void help(struct core *own, struct core *other)
{
    own->last_helped = other->index;
    atomic_store(&own->helping, true);
    while (!atomic_load(&own->held) && run_one_task(&other->loop, own->index)) {
    }
    atomic_store(&own->helping, false);
    waiter_wake(&other->driver);
    waiter_wake(&own->driver);
}

static void *helper_main(void *argument)
{
    struct core *own = argument;
    while (!atomic_load(&own->pool->closing)) {
        struct core *other = find_work(own);
        if (atomic_load(&own->held) || (!other && !waiter_spin(helper_may_stop_spinning, own))) {
            waiter_sleep(&own->helper, helper_is_wanted, own);
        } else if (other) {
            help(own, other);
        }
    }
    return NULL;
}

/* Helpers block every signal, so that signals go to threads that the program knows of. */
static bool start_helpers(tomo_pool *pool)
{
    int wanted = pool->core_count > 1 ? pool->core_count : 0;
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (; pool->helper_count < wanted; pool->helper_count++) {
        struct core *core = &pool->cores[pool->helper_count];
        if (pthread_create(&core->thread, NULL, helper_main, core) != 0) {
            break;
        }
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return pool->helper_count == wanted;
}

tomo_status tomo_pool_new(int core_count, tomo_pool **pool)
{
    *pool = NULL;
    if (core_count < 1) {
        return TOMO_INVALID;
    }
    tomo_pool *made = calloc(1, sizeof *made);
    struct core *cores = aligned_alloc(CACHE_LINE_BYTES, core_count * sizeof *cores);
    if (!made || !cores || pthread_mutex_init(&made->mutex, NULL) != 0) {
        free(cores);
        free(made);
        return TOMO_NO_MEMORY;
    }
    made->cores = cores;
    made->core_count = core_count;
    for (int index = 0; index < core_count; index++) {
        cores[index] = (struct core){.pool = made, .index = index, .last_helped = index};
        waiter_init(&cores[index].driver);
        waiter_init(&cores[index].helper);
    }
    if (!start_helpers(made)) {
        tomo_pool_free(made);
        return TOMO_NO_MEMORY;
    }
    *pool = made;
    return TOMO_OK;
}

void tomo_pool_free(tomo_pool *pool)
{
    if (!pool) {
        return;
    }
    atomic_store(&pool->closing, true);
    for (int index = 0; index < pool->helper_count; index++) {
        waiter_wake(&pool->cores[index].helper);
        pthread_join(pool->cores[index].thread, NULL);
    }
    for (int index = 0; index < pool->core_count; index++) {
        waiter_destroy(&pool->cores[index].driver);
        waiter_destroy(&pool->cores[index].helper);
    }
    pthread_mutex_destroy(&pool->mutex);
    free(pool->cores);
    free(pool);
}

/* The link that points to `team`, or for NULL the queue's end. Needs the mutex. */
static tomo_team **queue_link(tomo_pool *pool, const tomo_team *team)
{
    tomo_team **link = &pool->queue;
    while (*link != team) {
        link = &(*link)->next;
    }
    return link;
}

/* Needs the mutex. */
static void leave_queue(tomo_team *team)
{
    *queue_link(team->pool, team) = team->next;
    team->next = NULL;
    atomic_store(&team->pool->contended, team->pool->queue != NULL);
}

/* Passes the team's core to the team that has waited longest, or to its helper. Needs the mutex. */
static void release_core(tomo_team *team)
{
    struct core *core = team->core;
    tomo_team *heir = team->pool->queue;
    team->core = NULL;
    if (core && heir) {
        leave_queue(heir);
        heir->core = core;
        pthread_cond_signal(&heir->granted);
    } else if (core) {
        atomic_store(&core->held, false);
        waiter_wake(&core->helper);
    }
}

/* Leaves the team without a core only if it is cancelled. Needs the mutex. */
static void acquire_core(tomo_team *team)
{
    tomo_pool *pool = team->pool;
    for (int index = 0; index < pool->core_count; index++) {
        if (!atomic_exchange(&pool->cores[index].held, true)) {
            team->core = &pool->cores[index];
            return;
        }
    }
    *queue_link(pool, NULL) = team;
    atomic_store(&pool->contended, true);
    while (!team->core && !tomo_team_is_cancelled(team)) {
        pthread_cond_wait(&team->granted, &pool->mutex);
    }
    if (!team->core) {
        leave_queue(team);
    }
}

static void driver_wait(struct core *core, waiter_condition *condition)
{
    if (!waiter_spin(condition, core)) {
        waiter_sleep(&core->driver, condition, core);
    }
}

static bool helper_has_left(void *core)
{
    return !atomic_load(&((struct core *)core)->helping);
}

static bool loop_has_ended(void *core)
{
    return atomic_load(&((struct core *)core)->loop.unfinished) == 0;
}

static bool turn_is_over(const tomo_team *team)
{
    return atomic_load(&team->pool->contended) && monotonic_nanoseconds() > team->turn_end;
}

/* True once the team has a core to compute on; false if it is cancelled. */
static bool take_turn(tomo_team *team)
{
    if (!team->core || turn_is_over(team)) {
        pthread_mutex_lock(&team->pool->mutex);
        release_core(team);
        acquire_core(team);
        pthread_mutex_unlock(&team->pool->mutex);
        if (!team->core) {
            return false;
        }
        driver_wait(team->core, helper_has_left);
        team->turn_end = monotonic_nanoseconds() + TURN_NANOSECONDS;
    }
    return !tomo_team_is_cancelled(team);
}

static void wake_helpers(tomo_pool *pool, size_t wanted)
{
    for (int index = 0; index < pool->helper_count && wanted > 0; index++) {
        if (!atomic_load(&pool->cores[index].held)) {
            waiter_wake(&pool->cores[index].helper);
            wanted--;
        }
    }
}

/* Runs the last `left` tasks until the team's turn is over. Returns how many are then left. */
static size_t run_turn(tomo_team *team, size_t left)
{
    struct core *core = team->core;
    struct loop *loop = &core->loop;
    atomic_store_explicit(&loop->unfinished, left, memory_order_relaxed);
    atomic_store(&loop->unclaimed, left);
    wake_helpers(team->pool, left - 1);
    left = 0;
    while (run_one_task(loop, core->index)) {
        if (tomo_team_is_cancelled(team) || turn_is_over(team)) {
            left = atomic_exchange(&loop->unclaimed, 0);
            atomic_fetch_sub(&loop->unfinished, left);
            break;
        }
    }
    driver_wait(core, loop_has_ended);
    return left;
}

void tomo_team_run(tomo_team *team, size_t count, tomo_task *task, void *context)
{
    if (!team) {
        for (size_t index = 0; index < count; index++) {
            task(context, index, 0);
        }
        return;
    }
    size_t left = count;
    while (left > 0 && take_turn(team)) {
        if (left == 1) {
            task(context, count - 1, team->core->index);
            return;
        }
        struct loop *loop = &team->core->loop;
        loop->count = count;
        loop->task = task;
        loop->context = context;
        loop->team = team;
        left = run_turn(team, left);
    }
}

tomo_status tomo_team_new(tomo_pool *pool, tomo_team **team)
{
    *team = NULL;
    if (!pool) {
        return TOMO_INVALID;
    }
    tomo_team *made = calloc(1, sizeof *made);
    if (!made || pthread_cond_init(&made->granted, NULL) != 0) {
        free(made);
        return TOMO_NO_MEMORY;
    }
    made->pool = pool;
    *team = made;
    return TOMO_OK;
}

void tomo_team_free(tomo_team *team)
{
    if (!team) {
        return;
    }
    pthread_mutex_lock(&team->pool->mutex);
    release_core(team);
    pthread_mutex_unlock(&team->pool->mutex);
    pthread_cond_destroy(&team->granted);
    free(team);
}

int tomo_team_thread_count(const tomo_team *team)
{
    return team ? team->pool->core_count : 1;
}

void tomo_team_cancel(tomo_team *team)
{
    if (!team) {
        return;
    }
    tomo_pool *pool = team->pool;
    pthread_mutex_lock(&pool->mutex);
    atomic_store(&team->cancelled, true);
    pthread_cond_signal(&team->granted);
    pthread_mutex_unlock(&pool->mutex);
}

bool tomo_team_is_cancelled(const tomo_team *team)
{
    return team && atomic_load(&team->cancelled);
}

void tomo_team_finish(tomo_team *team)
{
    if (team) {
        atomic_store(&team->finishing, true);
    }
}

bool tomo_team_is_finishing(const tomo_team *team)
{
    return team && atomic_load(&team->finishing);
}
