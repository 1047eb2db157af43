#include <math.h>

#include "api/base/clock.h"
#include "server/store/postgres/postgres.h"
#include "server/system/log.h"

enum {
    MOST_IDLE = 8
};

/* So that requests do not each wait for a server that is away. */
static const double seconds_between_attempts = 0.5;

/* After a failure only one thread at a time tries to connect, and the others fail at once. */
static struct session *take_idle(struct pool *pool, bool *may_connect)
{
    pthread_mutex_lock(&pool->lock);
    struct session *session = pool->idle;
    if (session) {
        pool->idle = session->next;
        pool->idle_count--;
    }
    *may_connect = !session && steady_time() >= pool->retry_at;
    if (*may_connect && pool->retry_at > 0) {
        pool->retry_at = INFINITY;
    }
    pthread_mutex_unlock(&pool->lock);
    return session;
}

static struct session *connect_anew(struct pool *pool)
{
    struct problem problem = {0};
    struct session *session = session_new(&pool->settings, &problem);
    if (!session) {
        log_problem("database_unreachable", NULL, &problem);
    }
    pthread_mutex_lock(&pool->lock);
    pool->retry_at = session ? 0 : steady_time() + seconds_between_attempts;
    pthread_mutex_unlock(&pool->lock);
    return session;
}

struct session *pool_take(struct pool *pool, struct problem *problem)
{
    bool may_connect = false;
    struct session *session = take_idle(pool, &may_connect);
    while (session && !session_is_sound(session)) {
        session_free(session);
        session = take_idle(pool, &may_connect);
    }
    if (may_connect) {
        session = connect_anew(pool);
    }
    if (!session) {
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "The database cannot be reached. Try again shortly.");
    }
    return session;
}

void pool_return(struct pool *pool, struct session *session)
{
    if (session && !session_is_live(session)) {
        session_free(session);
        pool_clear(pool);
        return;
    }
    pthread_mutex_lock(&pool->lock);
    bool is_kept = session && pool->idle_count < MOST_IDLE &&
                   PQtransactionStatus(session->connection) == PQTRANS_IDLE;
    if (is_kept) {
        session->next = pool->idle;
        pool->idle = session;
        pool->idle_count++;
    }
    pthread_mutex_unlock(&pool->lock);
    if (!is_kept) {
        session_free(session);
    }
}

void pool_clear(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    struct session *idle = pool->idle;
    pool->idle = NULL;
    pool->idle_count = 0;
    pthread_mutex_unlock(&pool->lock);
    while (idle) {
        struct session *session = idle;
        idle = session->next;
        session_free(session);
    }
}
