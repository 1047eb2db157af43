#include "server/store/postgres/postgres.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/system/files.h"

#define MIGRATIONS "server/store/postgres/migrations/"

static const double cache_seconds = 10;
static const struct statement select_versions = {.sql = "SELECT version FROM migrations"};

struct postgres_store {
    struct store store;
    int scratch_lock;
    struct pool pool;
    struct cache cache;
    struct events events;
    atomic_bool has_lost_commit; /* whose answer never came, so it may still be waiting */
};

static struct postgres_store *postgres_of(struct store *store)
{
    return (struct postgres_store *)store;
}

/*
 * A commit waits for a synchronous standby without limit, even after its client has left. So that
 * such commits do not take up all of the server's connections, no more are begun while one waits.
 */
static bool check_replication(struct store *store, struct session *session, struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep' "
               "AND query_start < clock_timestamp() - make_interval(secs => $1)",
        .values = VALUES(REAL(store->timeout_seconds)),
    };
    if (!session_run(session, &select, problem)) {
        return false;
    }
    bool is_stuck = session->transaction.row_count > 0;
    postgres_of(store)->has_lost_commit = is_stuck;
    return !is_stuck || problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                                    "The database cannot commit, since its synchronous standby "
                                    "does not answer. Try again shortly.");
}

static struct transaction *begin(struct store *store, enum access access, struct problem *problem)
{
    static const char *const openings[] = {
        [ACCESS_WRITE] = "BEGIN; SET LOCAL synchronous_commit = off",
        [ACCESS_DURABLE] = "BEGIN",
        [ACCESS_WRITE_TOKENS] = "BEGIN; LOCK TABLE tokens IN EXCLUSIVE MODE",
    };
    struct postgres_store *postgres = postgres_of(store);
    bool may_hang =
        (access == ACCESS_DURABLE || access == ACCESS_WRITE_TOKENS) && postgres->has_lost_commit;
    struct session *session = pool_take(&postgres->pool, problem);
    if (!session || (may_hang && !check_replication(store, session, problem)) ||
        (openings[access] && !session_execute(session, openings[access], problem))) {
        pool_return(&postgres->pool, session);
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
    if (succeeded && !committed && session->is_broken) {
        postgres_of(transaction->store)->has_lost_commit = true;
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "The database did not confirm the commit, so the change may yet take effect. "
                    "Try again shortly; a submission needs the same Idempotency-Key.");
    }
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
    bool swept = transaction && bundles_sweep(session_of(transaction), bundle, &ignored);
    transaction_end(transaction, swept, &ignored);
}

static struct source *open_file(struct store *store, const struct file_name *file,
                                struct problem *problem)
{
    return cache_open(&postgres_of(store)->cache, file, problem);
}

/* It takes the locks that a submission would, and so needs the same rights, but writes nothing. */
static bool check(struct store *store, struct problem *problem)
{
    struct pool *pool = &postgres_of(store)->pool;
    struct session *session = pool_take(pool, problem);
    bool is_writable =
        session && check_replication(store, session, problem) &&
        session_execute(session,
                        "BEGIN; LOCK TABLE jobs, parts, deliveries, audit, bundles, chunks "
                        "IN ROW EXCLUSIVE MODE; ROLLBACK",
                        problem) &&
        (session_is_live(session) ||
         problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "The database is read-only."));
    pool_return(pool, session);
    return is_writable;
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
    .check = check,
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

/*
 * The lock, whose number spells "tomod", makes machines that start together take turns. A migration
 * takes as long as it takes.
 */
static bool migrate(struct session *session, struct problem *problem)
{
    double timeout = session->timeout_seconds;
    session->timeout_seconds = 0;
    bool migrated =
        session_execute(session,
                        "BEGIN; SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; "
                        "SELECT pg_advisory_xact_lock(x'746f6d6f64'::bigint); "
                        "CREATE TABLE IF NOT EXISTS migrations (version BIGINT PRIMARY KEY)",
                        problem) &&
        session_run(session, &select_versions, problem) &&
        migrations_apply(MIGRATIONS, (long)session->transaction.row_count, apply_migration, session,
                         problem) &&
        session_execute(session, "COMMIT", problem);
    session->timeout_seconds = timeout;
    return migrated;
}

static bool note_due(void *is_due, const char *sql, long version, struct problem *problem)
{
    (void)sql;
    (void)version;
    (void)problem;
    *(bool *)is_due = true;
    return true;
}

/* It only reads a schema that is current, so a role needs no CREATE to serve one. */
static bool check_schema(struct session *session, struct problem *problem)
{
    struct statement exists = {
        .sql = "SELECT 1 FROM pg_tables "
               "WHERE schemaname = current_schema() AND tablename = 'migrations'"};
    bool is_due = false;
    if (!session_run(session, &exists, problem) ||
        (session->transaction.row_count > 0 && !session_run(session, &select_versions, problem)) ||
        !migrations_apply(MIGRATIONS, (long)session->transaction.row_count, note_due, &is_due,
                          problem)) {
        return false;
    }
    if (!is_due || migrate(session, problem)) {
        return true;
    }
    struct problem cause = *problem;
    return problem_set(problem, cause.code, NULL,
                       "The tables could not be made or upgraded, which needs their owner's role; "
                       "`tomod token list` under that role does it. %s",
                       cause.detail);
}

/* Any other would refuse some labels and names, or let in bytes that are not text. */
static bool check_encoding(const struct session *session, struct problem *problem)
{
    const char *encoding = PQparameterStatus(session->connection, "server_encoding");
    return (encoding && strcmp(encoding, "UTF8") == 0) ||
           problem_set(
               problem, PROBLEM_INVALID_OPTION, NULL,
               "The database's encoding is %s, but it must be UTF8. Make one with `createdb "
               "--encoding UTF8 --template template0`; pg_dump can move any jobs there.",
               encoding ? encoding : "unknown");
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
        .store.timeout_seconds = settings->timeout_seconds,
        .scratch_lock = -1,
        .events = {&postgres->pool.settings, settings->listener, .stop_signal = -1},
        .pool = {.settings = {settings->database, settings->timeout_seconds,
                              ceil(settings->lease_seconds / 2)},
                 .lock = PTHREAD_MUTEX_INITIALIZER},
        .cache = {.pool = &postgres->pool,
                  .scratch = postgres->store.scratch,
                  .lock = PTHREAD_MUTEX_INITIALIZER},
    };
    struct session *first = check_url(settings->database, problem)
                                ? session_new(&postgres->pool.settings, problem)
                                : NULL;
    postgres->pool.settings.skips_kerberos = first && !PQgssEncInUse(first->connection);
    bool opened = first && check_encoding(first, problem) && check_schema(first, problem);
    pool_return(&postgres->pool, first);
    if (!opened ||
        (settings->use == STORE_TO_SERVE && !start_serving(postgres, settings, problem))) {
        close_store(&postgres->store);
        return NULL;
    }
    return &postgres->store;
}
