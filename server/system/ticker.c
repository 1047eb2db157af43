#include "api/base/clock.h"
#include "server/system/threads.h"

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

struct ticker ticker_of(double (*tick)(void *context), void *context)
{
    return (struct ticker){tick, context, PTHREAD_MUTEX_INITIALIZER,
                           .changed = PTHREAD_COND_INITIALIZER};
}

bool ticker_start(struct ticker *ticker, struct problem *problem)
{
    ticker->is_running = pthread_create(&ticker->thread, NULL, keep_ticking, ticker) == 0;
    return ticker->is_running || problem_no_memory(problem);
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

void ticker_stop(struct ticker *ticker)
{
    if (ticker->is_running) {
        raise_flag(ticker, &ticker->is_stopping);
        pthread_join(ticker->thread, NULL);
        ticker->is_running = false;
    }
}
