#include <stdlib.h>

#include "api/base/clock.h"
#include "server/system/threads.h"

struct ticker {
    double (*tick)(void *context);
    void *context;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool is_woken;
    bool is_stopping;
};

static void *keep_ticking(void *context)
{
    struct ticker *ticker = context;
    pthread_mutex_lock(&ticker->lock);
    while (!ticker->is_stopping) {
        ticker->is_woken = false;
        pthread_mutex_unlock(&ticker->lock);
        double pause = ticker->tick(ticker->context);
        double deadline = steady_time() + pause;
        pthread_mutex_lock(&ticker->lock);
        while (!ticker->is_stopping && !ticker->is_woken && steady_time() < deadline) {
            wait_until(&ticker->changed, &ticker->lock, deadline);
        }
    }
    pthread_mutex_unlock(&ticker->lock);
    return NULL;
}

struct ticker *ticker_new(double (*tick)(void *context), void *context, struct problem *problem)
{
    struct ticker *ticker = malloc(sizeof *ticker);
    if (ticker) {
        *ticker = (struct ticker){.tick = tick,
                                  .context = context,
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .changed = PTHREAD_COND_INITIALIZER};
    }
    if (!ticker || pthread_create(&ticker->thread, NULL, keep_ticking, ticker) != 0) {
        free(ticker);
        problem_no_memory(problem);
        return NULL;
    }
    return ticker;
}

static void raise_flag(struct ticker *ticker, bool *flag)
{
    pthread_mutex_lock(&ticker->lock);
    *flag = true;
    pthread_cond_signal(&ticker->changed);
    pthread_mutex_unlock(&ticker->lock);
}

void ticker_wake(struct ticker *ticker)
{
    raise_flag(ticker, &ticker->is_woken);
}

void ticker_free(struct ticker *ticker)
{
    if (ticker) {
        raise_flag(ticker, &ticker->is_stopping);
        pthread_join(ticker->thread, NULL);
        free(ticker);
    }
}
