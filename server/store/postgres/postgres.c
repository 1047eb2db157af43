#include "server/store/postgres/postgres.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/system/files.h"

static const double cache_seconds = 10;

struct postgres_store {
    struct store store;
    int scratch_lock;
    struct pool pool;
    struct cache cache;
    struct events events;
};

static struct postgres_store *postgres_of(struct store *store)
{
    return (struct postgres_store *)store;
}

static struct transaction *begin(struct store *store, enum access access, struct problem *problem)
{
    static const char *const openings[] = {
        [ACCESS_WRITE] = "BEGIN; SET LOCAL synchronous_commit = off",
        [ACCESS_DURABLE] = "BEGIN",
        [ACCESS_WRITE_TOKENS] = "BEGIN; LOCK TABLE tokens IN EXCLUSIVE MODE",
    };
    struct session *session = pool_take(&postgres_of(store)->pool, problem);
    if (!session || (openings[access] && !session_execute(session, openings[access], problem))) {
        session_free(session);
        return NULL;
    }
    session->transaction = (struct transaction){.store = store};
    return &session->transaction;
}

static bool run(struct transaction *transaction, const struct statement *statement,
                struct problem *problem)
{
    return session_run(session_of(transaction), statement, problem);
}

static bool end(struct transaction *transaction, bool succeeded, struct problem *problem)
{
    struct session *session = session_of(transaction);
    struct problem ignored;
    bool is_open = PQtransactionStatus(session->connection) != PQTRANS_IDLE;
    bool committed = succeeded && (!is_open || session_execute(session, "COMMIT", problem));
    if (is_open && !succeeded) {
        session_execute(session, "ROLLBACK", &ignored);
    }
    pool_return(&postgres_of(transaction->store)->pool, session);
    return committed;
}

/* The log is written in order, so the durable commit that keeps the bundle syncs this one too. */
static bool prepare_files(struct store *store, struct bundle *bundle, struct problem *problem)
{
    struct transaction *transaction = begin(store, ACCESS_WRITE, problem);
    bool sent = transaction && bundle_upload(session_of(transaction), bundle, problem);
    return transaction_end(transaction, sent, problem);
}

static void discard_files(struct store *store, const struct bundle *bundle)
{
    struct problem ignored;
    struct transaction *transaction = begin(store, ACCESS_WRITE, &ignored);
    bool swept = transaction && bundles_sweep(session_of(transaction), bundle->id, &ignored);
    transaction_end(transaction, swept, &ignored);
}

static struct source *open_file(struct store *store, const struct file_name *file,
                                struct problem *problem)
{
    return cache_open(&postgres_of(store)->cache, file, problem);
}

/* A worker may have passed over a part that another held for a moment, and then left. */
static void tidy(struct store *store)
{
    cache_evict(&postgres_of(store)->cache, cache_seconds);
    if (store->listener.notify) {
        store->listener.notify(store->listener.context, STORE_JOB_QUEUED, "");
    }
}

static void sweep(struct store *store)
{
    discard_files(store, &(struct bundle){0});
}

static bool back_up(struct store *store, const char *folder, struct problem *problem)
{
    (void)store;
    (void)folder;
    return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, NULL,
                       "With --database, everything is in PostgreSQL, and pg_dump takes a "
                       "consistent copy of it.");
}

static void close_store(struct store *store)
{
    struct postgres_store *postgres = postgres_of(store);
    events_stop(&postgres->events);
    cache_evict(&postgres->cache, 0);
    pool_clear(&postgres->pool);
    if (postgres->scratch_lock >= 0) {
        folder_remove(store->scratch);
        close(postgres->scratch_lock);
    }
    free(postgres);
}

static const struct backend postgres_backend = {
    .is_shared = true,
    .begin = begin,
    .run = run,
    .end = end,
    .announce = events_announce,
    .keep_files = bundle_place,
    .drop_files = bundles_drop,
    .prepare_files = prepare_files,
    .discard_files = discard_files,
    .open_file = open_file,
    .tidy = tidy,
    .sweep = sweep,
    .back_up = back_up,
    .close = close_store,
};

static bool apply_migration(void *session, const char *sql, long version, struct problem *problem)
{
    struct statement stamp = {.sql = "INSERT INTO migrations VALUES ($1)",
                              .values = VALUES(INTEGER(version))};
    return session_execute(session, sql, problem) && session_run(session, &stamp, problem);
}

/* The lock, whose number spells "tomod", makes machines that start together take turns. */
static bool migrate(struct session *session, struct problem *problem)
{
    struct statement applied = {.sql = "SELECT version FROM migrations"};
    return session_execute(session,
                           "BEGIN; SELECT pg_advisory_xact_lock(x'746f6d6f64'::bigint); "
                           "CREATE TABLE IF NOT EXISTS migrations (version BIGINT PRIMARY KEY)",
                           problem) &&
           session_run(session, &applied, problem) &&
           migrations_apply("server/store/postgres/migrations/",
                            (long)session->transaction.row_count, apply_migration, session,
                            problem) &&
           session_execute(session, "COMMIT", problem);
}

/* libpq's own message would quote the text, password and all. */
static bool check_url(const char *url, struct problem *problem)
{
    PQconninfoOption *parsed = PQconninfoParse(url, NULL);
    PQconninfoFree(parsed);
    return parsed != NULL ||
           problem_set(
               problem, PROBLEM_INVALID_OPTION, NULL,
               "--database must be an address such as postgresql://USER:PASSWORD@HOST/NAME, "
               "with any special character in the password written as %%XX.");
}

static bool start_serving(struct postgres_store *postgres, const struct store_settings *settings,
                          struct problem *problem)
{
    postgres->scratch_lock = scratch_claim(settings->data_folder, postgres->store.scratch, problem);
    if (postgres->scratch_lock < 0) {
        return false;
    }
    sweep(&postgres->store);
    return !settings->listener.notify || events_listen(&postgres->events, problem);
}

struct store *postgres_store_open(const struct store_settings *settings, struct problem *problem)
{
    struct postgres_store *postgres = malloc(sizeof *postgres);
    if (!postgres) {
        problem_no_memory(problem);
        return NULL;
    }
    *postgres = (struct postgres_store){
        .store.backend = &postgres_backend,
        .store.listener = settings->listener,
        .store.tokens.lock = PTHREAD_MUTEX_INITIALIZER,
        .store.lease_seconds = settings->lease_seconds,
        .scratch_lock = -1,
        .events = {settings->database, settings->listener, .stop_signal = -1},
        .pool = {.url = settings->database,
                 .idle_seconds = ceil(settings->lease_seconds / 2),
                 .lock = PTHREAD_MUTEX_INITIALIZER},
        .cache = {.pool = &postgres->pool,
                  .scratch = postgres->store.scratch,
                  .lock = PTHREAD_MUTEX_INITIALIZER},
    };
    struct session *first =
        check_url(settings->database, problem)
            ? session_new(settings->database, postgres->pool.idle_seconds, problem)
            : NULL;
    bool opened = first && migrate(first, problem);
    pool_return(&postgres->pool, first);
    if (!opened ||
        (settings->use == STORE_TO_SERVE && !start_serving(postgres, settings, problem))) {
        close_store(&postgres->store);
        return NULL;
    }
    return &postgres->store;
}
