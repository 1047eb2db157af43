/*
 * All writes and checkpoints go through one connection, and the folder is locked to one process:
 * SQLite up to 3.51.2 can corrupt a WAL database when a write and a checkpoint race on different
 * connections. Reads have a connection of their own, so that they never wait for a sync.
 *
 * Tokens are changed by other processes, so they have a database of their own, with no WAL.
 */
#include "server/store/sqlite/sqlite.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/base/clock.h"
#include "api/base/folder.h"
#include "server/store/sqlite/files.h"
#include "server/system/files.h"

#define JOB_MIGRATIONS "server/store/sqlite/migrations/"
#define TOKEN_MIGRATIONS "server/store/sqlite/token_migrations/"
#define NO_SYNCS "PRAGMA synchronous = OFF"

/* What is left to do when a transaction has ended. */
struct effects {
    char job_id[JOB_ID_SIZE];
    bool announces;
    enum store_event event;
    bool keeps_inputs;
    bool drops[AREA_COUNT];
    size_t dropped_parts[AREA_COUNT];
};

struct channel {
    struct transaction transaction;
    pthread_mutex_t lock; /* held from begin to end */
    struct connection connection;
    bool has_begun; /* a read has not */
    struct effects effects;
};

struct sqlite_store {
    struct store store;
    int folder_lock;
    bool is_disposable;
    struct task_queue *syncers; /* only where it serves, and is not disposable */
    struct channel reader;
    struct channel writer;
    struct channel tokens;
    bool log_holds_deleted; /* under the writer's lock */
    atomic_bool is_sweep_due;
};

static bool lock_channel(const struct store *store, struct channel *channel,
                         struct problem *problem)
{
    if (store->timeout_seconds == 0) {
        pthread_mutex_lock(&channel->lock);
        return true;
    }
    int64_t end = wall_time() + (int64_t)(store->timeout_seconds * 1e6);
    return pthread_mutex_timedlock(&channel->lock,
                                   &(struct timespec){end / 1000000, end % 1000000 * 1000}) == 0 ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                       "The database was busy for more than %g seconds. Try again shortly.",
                       store->timeout_seconds);
}

static struct transaction *begin(struct store *store, enum access access, struct problem *problem)
{
    static const char *const durabilities[] = {
        [ACCESS_WRITE] = "PRAGMA synchronous = NORMAL",
        [ACCESS_DURABLE] = "PRAGMA synchronous = FULL",
        [ACCESS_WRITE_TOKENS] = "PRAGMA synchronous = EXTRA",
    };
    struct sqlite_store *sqlite = (struct sqlite_store *)store;
    struct channel *channel = access == ACCESS_READ          ? &sqlite->reader
                              : access >= ACCESS_READ_TOKENS ? &sqlite->tokens
                                                             : &sqlite->writer;
    if (!lock_channel(store, channel, problem)) {
        return NULL;
    }
    if (!sqlite3_get_autocommit(channel->connection.database)) {
        /* The last rollback failed. */
        connection_execute(&channel->connection, "ROLLBACK", problem);
    }
    channel->has_begun = durabilities[access] != NULL;
    if (channel->has_begun &&
        !connection_begin(&channel->connection,
                          sqlite->is_disposable ? NO_SYNCS : durabilities[access], problem)) {
        pthread_mutex_unlock(&channel->lock);
        return NULL;
    }
    channel->transaction = (struct transaction){.store = store};
    channel->effects = (struct effects){0};
    return &channel->transaction;
}

/* A commit gets no deadline: SQLite may report an interrupt after it has committed. */
static bool run(struct transaction *transaction, const struct statement *statement,
                struct problem *problem)
{
    struct connection *connection = &((struct channel *)transaction)->connection;
    double seconds = transaction->store->timeout_seconds;
    connection->deadline = seconds > 0 ? steady_time() + seconds : 0;
    bool ran = connection_run(connection, statement, &transaction->row_count, problem);
    connection->deadline = 0;
    return ran;
}

/* The database overwrites what it deletes, but its log holds the earlier pages. Under the lock. */
static void scrub_log(struct sqlite_store *sqlite)
{
    sqlite->log_holds_deleted = !connection_empty_log(&sqlite->writer.connection);
}

/*
 * A commit that failed may still be found in the log after a crash, so a new job's files may go
 * only once the log is empty. Results that were moved into place go when their job fails.
 */
static void roll_back(struct channel *channel, const struct problem *cause)
{
    struct sqlite_store *sqlite = (struct sqlite_store *)channel->transaction.store;
    struct problem ignored;
    bool lacks_room = channel == &sqlite->writer && cause->code == PROBLEM_STORAGE_FAILED;
    connection_execute(&channel->connection, "ROLLBACK", &ignored);
    if (lacks_room) {
        reserve_spend(sqlite->store.root);
    }
    if (lacks_room || channel->effects.keeps_inputs) {
        scrub_log(sqlite);
    }
    if (channel->effects.keeps_inputs && sqlite->log_holds_deleted) {
        sqlite->is_sweep_due = true;
    } else if (channel->effects.keeps_inputs) {
        files_drop(sqlite->store.root,
                   &(struct file_name){channel->effects.job_id, .area = AREA_INPUTS});
    }
}

/*
 * The caller has committed, so a backup that begins after this look does not need the files. None
 * needs a checkpoint.
 */
static void drop_unless_held(struct store *store, const struct file_name *place)
{
    if (place->area != AREA_CHECKPOINTS && files_are_held(store->root)) {
        ((struct sqlite_store *)store)->is_sweep_due = true;
    } else {
        files_drop(store->root, place);
    }
}

static bool end(struct transaction *transaction, bool succeeded, struct problem *problem)
{
    struct channel *channel = (struct channel *)transaction;
    struct store *store = transaction->store;
    struct effects effects = channel->effects;
    bool committed =
        succeeded && (!channel->has_begun || connection_commit(&channel->connection, problem));
    if (!committed) {
        roll_back(channel, problem);
    } else if (effects.drops[AREA_INPUTS] || effects.drops[AREA_UPLOADS]) {
        scrub_log((struct sqlite_store *)store);
    }
    pthread_mutex_unlock(&channel->lock);

    if (committed && effects.announces && store->listener.notify) {
        store->listener.notify(store->listener.context, effects.event, effects.job_id);
    }
    for (enum file_area area = 0; committed && area < AREA_COUNT; area++) {
        if (effects.drops[area]) {
            drop_unless_held(store, &(struct file_name){effects.job_id, area,
                                                        .part = effects.dropped_parts[area]});
        }
    }
    return committed;
}

static struct effects *effects_on(struct transaction *transaction, const char *job_id)
{
    struct effects *effects = &((struct channel *)transaction)->effects;
    snprintf(effects->job_id, sizeof effects->job_id, "%s", job_id);
    return effects;
}

static bool announce(struct transaction *transaction, enum store_event event, const char *job_id,
                     struct problem *problem)
{
    (void)problem;
    struct effects *effects = effects_on(transaction, job_id);
    effects->announces = true;
    effects->event = event;
    return true;
}

static bool keep_files(struct transaction *transaction, const struct file_name *place,
                       const struct bundle *bundle, struct problem *problem)
{
    const struct sqlite_store *sqlite = (struct sqlite_store *)transaction->store;
    effects_on(transaction, place->job_id)->keeps_inputs = place->area == AREA_INPUTS;
    return files_keep(sqlite->store.root, place, bundle->folder, sqlite->syncers, problem);
}

/* A transaction drops one part of an area, and may then drop all of it. */
static bool drop_files(struct transaction *transaction, const struct file_name *place,
                       struct problem *problem)
{
    (void)problem;
    struct effects *effects = effects_on(transaction, place->job_id);
    effects->drops[place->area] = true;
    effects->dropped_parts[place->area] = place->part;
    return true;
}

static bool check(struct store *store, struct problem *problem)
{
    return transaction_end(begin(store, ACCESS_WRITE, problem), true, problem) &&
           reserve_keep(store, problem);
}

static bool prepare_files(struct store *store, struct bundle *bundle, struct problem *problem)
{
    return reserve_keep(store, problem) && (((struct sqlite_store *)store)->is_disposable ||
                                            sync_large_files(bundle->folder, problem));
}

/* Files are moved into place under the writer's lock, so only its answer is sure. */
static void drop_if_unused(struct store *store, const char *job_id, enum file_area area)
{
    static const char *const uses[AREA_COUNT] = {
        [AREA_INPUTS] = "SELECT 1 FROM jobs WHERE id = $1",
        [AREA_RESULTS] = "SELECT 1 FROM jobs WHERE id = $1 AND result IS NOT NULL",
        [AREA_CHECKPOINTS] = "SELECT 1 FROM jobs WHERE id = $1 AND finished_at IS NULL",
        [AREA_UPLOADS] = "SELECT 1 FROM uploads WHERE id = $1",
    };
    struct statement select = {.sql = uses[area], .values = VALUES(TEXT(job_id))};
    struct problem ignored = {0};
    size_t found = 0;
    if (store_run(store, ACCESS_READ, &select, &found, &ignored) && found) {
        return;
    }
    struct transaction *transaction = begin(store, ACCESS_WRITE, &ignored);
    if (!transaction || !run(transaction, &select, &ignored)) {
        ((struct sqlite_store *)store)->is_sweep_due = true;
    } else if (transaction->row_count == 0) {
        drop_unless_held(store, &(struct file_name){job_id, area, .part = ALL_PARTS});
    }
    transaction_end(transaction, false, &ignored);
}

struct sweep {
    struct store *store;
    enum file_area area;
};

/* Whatever else someone keeps in a folder of this name is not ours to remove. */
static bool sweep_entry(void *context, const struct entry *entry, struct problem *problem)
{
    (void)problem;
    const struct sweep *sweep = context;
    if (begins_with_id(entry->name) && !entry->name[JOB_ID_SIZE - 1]) {
        drop_if_unused(sweep->store, entry->name, sweep->area);
    }
    return true;
}

static void sweep(struct store *store)
{
    for (enum file_area area = 0; area < AREA_COUNT; area++) {
        char path[PATH_MAX];
        entries_visit(files_area_path(path, store->root, area), sweep_entry,
                      &(struct sweep){store, area}, &(struct problem){0});
    }
}

static void tidy(struct store *store)
{
    struct sqlite_store *sqlite = (struct sqlite_store *)store;
    pthread_mutex_lock(&sqlite->writer.lock);
    if (sqlite->log_holds_deleted) {
        scrub_log(sqlite);
    }
    bool may_sweep = !sqlite->log_holds_deleted;
    pthread_mutex_unlock(&sqlite->writer.lock);
    if (may_sweep && sqlite->is_sweep_due && !files_are_held(sqlite->store.root)) {
        sqlite->is_sweep_due = false;
        sweep(store);
    }
    reserve_keep(store, &(struct problem){0});
}

static bool back_up(struct store *store, const char *folder, struct problem *problem)
{
    struct sqlite_store *sqlite = (struct sqlite_store *)store;
    return sqlite_back_up(sqlite->store.root, &sqlite->reader.connection,
                          &sqlite->tokens.connection, folder, problem);
}

static void close_store(struct store *store)
{
    struct sqlite_store *sqlite = (struct sqlite_store *)store;
    connection_close(&sqlite->reader.connection);
    connection_close(&sqlite->writer.connection);
    connection_close(&sqlite->tokens.connection);
    task_queue_free(sqlite->syncers);
    if (sqlite->folder_lock >= 0) {
        close(sqlite->folder_lock);
    }
    free(sqlite);
}

static const struct backend sqlite_backend = {
    .begin = begin,
    .run = run,
    .end = end,
    .announce = announce,
    .keep_files = keep_files,
    .drop_files = drop_files,
    .prepare_files = prepare_files,
    .open_file = files_open,
    .link_file = files_link,
    .check = check,
    .tidy = tidy,
    .sweep = sweep,
    .back_up = back_up,
    .close = close_store,
};

static bool open_to_write(const struct sqlite_store *sqlite, struct connection *connection,
                          const char *path, struct problem *problem)
{
    return connection_open(connection, path, false, problem) &&
           (!sqlite->is_disposable || connection_execute(connection, NO_SYNCS, problem));
}

static bool open_tokens(struct sqlite_store *sqlite, struct problem *problem)
{
    char path[PATH_MAX];
    struct connection *tokens = &sqlite->tokens.connection;
    return open_to_write(sqlite, tokens, path_join(path, sqlite->store.root, TOKENS_FILE, ""),
                         problem) &&
           connection_migrate(tokens, TOKEN_MIGRATIONS, problem);
}

static bool open_to_serve(struct sqlite_store *sqlite, const char *path, struct problem *problem)
{
    struct connection *writer = &sqlite->writer.connection;
    char unfinished[PATH_MAX];
    if (access(path_join(unfinished, sqlite->store.root, UNFINISHED_FILE, ""), F_OK) == 0) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                           "%s is a backup that was not finished. Serve another one.",
                           sqlite->store.root);
    }
    sqlite->folder_lock = files_claim_folder(sqlite->store.root, problem);
    if (sqlite->folder_lock < 0) {
        return false;
    }
    sqlite->syncers = sqlite->is_disposable ? NULL : task_queue_new(SYNCS_AT_ONCE);
    if (!sqlite->syncers && !sqlite->is_disposable) {
        return problem_no_memory(problem);
    }
    /* First, since on a full disk this may be what makes room for the rest. */
    scratch_sweep(sqlite->store.scratch);
    reserve_spend(sqlite->store.root);
    if (!open_tokens(sqlite, problem) || !open_to_write(sqlite, writer, path, problem) ||
        !connection_execute(writer, "PRAGMA journal_mode = WAL; PRAGMA secure_delete = ON",
                            problem) ||
        !connection_migrate(writer, JOB_MIGRATIONS, problem) ||
        !connection_open(&sqlite->reader.connection, path, true, problem)) {
        return false;
    }
    sqlite->log_holds_deleted = true;
    sweep(&sqlite->store);
    tidy(&sqlite->store);
    return true;
}

static bool open_to_read(struct sqlite_store *sqlite, const char *path, struct problem *problem)
{
    int64_t version = 0;
    return connection_open(&sqlite->reader.connection, path, true, problem) &&
           connection_version(&sqlite->reader.connection, &version, problem) &&
           migrations_apply(JOB_MIGRATIONS, version, NULL, NULL, problem) &&
           open_tokens(sqlite, problem);
}

static bool open_for(enum store_use use, struct sqlite_store *sqlite, const char *path,
                     struct problem *problem)
{
    if (use == STORE_FOR_TOKENS) {
        return folder_make(sqlite->store.root, problem) && open_tokens(sqlite, problem);
    }
    if (use != STORE_TO_SERVE && access(path, F_OK) != 0) {
        return problem_set(problem, PROBLEM_NOT_FOUND, NULL,
                           "%s is no data folder: it has no " JOBS_FILE
                           ". Name one with --data-dir.",
                           sqlite->store.root);
    }
    return (use == STORE_TO_READ ? open_to_read : open_to_serve)(sqlite, path, problem);
}

struct store *sqlite_store_open(const struct store_settings *settings, struct problem *problem)
{
    struct sqlite_store *sqlite = malloc(sizeof *sqlite);
    if (!sqlite) {
        problem_no_memory(problem);
        return NULL;
    }
    *sqlite = (struct sqlite_store){
        .store.backend = &sqlite_backend,
        .store.syncs_files = !settings->is_disposable,
        .store.listener = settings->listener,
        .store.tokens.lock = PTHREAD_MUTEX_INITIALIZER,
        .reader.lock = PTHREAD_MUTEX_INITIALIZER,
        .writer.lock = PTHREAD_MUTEX_INITIALIZER,
        .tokens.lock = PTHREAD_MUTEX_INITIALIZER,
        .folder_lock = -1,
        .is_disposable = settings->is_disposable,
    };
    char path[PATH_MAX];
    snprintf(sqlite->store.root, sizeof sqlite->store.root, "%s", settings->data_folder);
    path_join(sqlite->store.scratch, sqlite->store.root, "tmp", "");
    path_join(path, sqlite->store.root, JOBS_FILE, "");

    if (!open_for(settings->use, sqlite, path, problem)) {
        close_store(&sqlite->store);
        return NULL;
    }
    /* Only from here on, since a migration takes as long as it takes. */
    sqlite->store.timeout_seconds = settings->timeout_seconds;
    struct channel *channels[] = {&sqlite->reader, &sqlite->writer, &sqlite->tokens, NULL};
    for (struct channel **each = channels; *each && settings->timeout_seconds > 0; each++) {
        if ((*each)->connection.database) {
            connection_set_busy_timeout(&(*each)->connection, settings->timeout_seconds);
        }
    }
    return &sqlite->store;
}
