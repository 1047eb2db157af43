/*
 * What a database has to provide. The store's logic and its SQL are written once, on top of this.
 * The SQL may call now_us(): microseconds since 1970, on a clock that is the same for all
 * machines.
 */
#ifndef SERVER_STORE_BACKEND_H
#define SERVER_STORE_BACKEND_H

#include <pthread.h>
#include <stdatomic.h>

#include "api/base/digest.h"
#include "server/store/tokens.h"

enum access {
    ACCESS_READ,    /* each statement sees what is committed by then */
    ACCESS_WRITE,   /* survives the death of the process, but perhaps not a loss of power */
    ACCESS_DURABLE, /* survives both */
    /* For the table of tokens, which other processes may change while a server runs. */
    ACCESS_READ_TOKENS,
    ACCESS_WRITE_TOKENS, /* durable, and one at a time */
};

struct sql_value {
    enum {
        SQL_END,
        SQL_TEXT,
        SQL_INTEGER,
        SQL_REAL,
        /* For PostgreSQL alone. */
        SQL_BYTES,   /* `integer` of them, at `text` */
        SQL_LITERAL, /* text, read as whatever type its place has */
    } type;
    const char *text; /* may be NULL */
    int64_t integer;
    double real;
};

// clang-format off
#define TEXT(value) {.type = SQL_TEXT, .text = (value)}
#define INTEGER(value) {.type = SQL_INTEGER, .integer = (value)}
#define REAL(value) {.type = SQL_REAL, .real = (value)}
// clang-format on
#define VALUES(...) ((const struct sql_value[]){__VA_ARGS__, {SQL_END}})

enum {
    MAX_COLUMNS = 40
};

/* What a SELECT does to its rows until the transaction ends, where writers run side by side. */
enum row_lock {
    LOCK_NONE,
    LOCK_OR_WAIT,
    LOCK_OR_SKIP, /* passes over those that another holds */
};

struct statement {
    const char *sql; /* one statement, with $1, $2 … for the values */
    const struct sql_value
        *values; /* may be NULL; one that the statement does not use is skipped */
    /* Called for each row, unless it is NULL. The columns come as text, or NULL. */
    bool (*visit)(void *context, const char *const *columns, struct problem *problem);
    void *context;
    enum row_lock lock;
};

/* A visitor for the first column, into an int64_t. */
bool read_integer(void *integer, const char *const *columns, struct problem *problem);

/* A back end embeds these as the first member of its own. */
struct transaction {
    struct store *store;
    size_t row_count;           /* that the latest statement returned */
    enum job_state ended_state; /* JOB_QUEUED unless it ends a job */
    double ended_seconds;
    /* Where the answer to the commit is lost, a row from this shows that it took effect. */
    const struct statement *proof; /* may be NULL */
};

/* The recent answers of tokens.c. */
struct token_cache {
    atomic_bool has_any;
    pthread_mutex_t lock;
    struct cached_token {
        char hash[DIGEST_TEXT_SIZE];
        struct token token;
        double valid_until; /* on the steady clock */
    } slots[64];
};

struct store {
    const struct backend *backend;
    struct store_listener listener;
    char root[PATH_MAX]; /* the data folder, where the files are kept there */
    char scratch[PATH_MAX];
    bool syncs_files;
    double lease_seconds;
    double timeout_seconds;
    struct token_cache tokens;
};

/* A place's `part`, where files are dropped. */
#define ALL_PARTS SIZE_MAX

/* A folder's files, on their way into the store. */
struct bundle {
    const char *folder;
    /* The back end's. After a failover, an id alone may be given out again. */
    int64_t id;
    int64_t created_at;
};

/* A thread has at most one transaction open. */
struct backend {
    bool is_shared; /* with other processes, so that only a lease tells whether a claim is alive */

    struct transaction *(*begin)(struct store *store, enum access access, struct problem *problem);
    bool (*run)(struct transaction *transaction, const struct statement *statement,
                struct problem *problem);
    /* Commits if `succeeded`, and rolls back if not. True if it is known to have committed. */
    bool (*end)(struct transaction *transaction, bool succeeded, struct problem *problem);

    /* These take effect with the commit. A transaction concerns one job, and one event at most. */
    bool (*announce)(struct transaction *transaction, enum store_event event, const char *job_id,
                     struct problem *problem);
    bool (*keep_files)(struct transaction *transaction, const struct file_name *place,
                       const struct bundle *bundle, struct problem *problem);
    bool (*drop_files)(struct transaction *transaction, const struct file_name *place,
                       struct problem *problem);

    /* The slow part of keep_files, which needs no transaction. It is called first. */
    bool (*prepare_files)(struct store *store, struct bundle *bundle, struct problem *problem);
    /* Undoes that, unless the files were kept after all. It may be NULL. */
    void (*discard_files)(struct store *store, const struct bundle *bundle);
    struct source *(*open_file)(struct store *store, const struct file_name *file,
                                struct problem *problem);
    /* A cheaper way into `folder` than a copy, which may fail. It may be NULL. */
    bool (*link_file)(struct store *store, const struct file_name *file, const char *folder);

    /* Whether a job could be written, with its files. */
    bool (*check)(struct store *store, struct problem *problem);
    void (*tidy)(struct store *store);
    void (*sweep)(struct store *store);
    bool (*back_up)(struct store *store, const char *folder, struct problem *problem);
    void (*close)(struct store *store);
};

/* Shorthands for the back end's methods. transaction_end accepts NULL, as a failed begin. */
struct transaction *transaction_begin(struct store *store, enum access access,
                                      struct problem *problem);
bool transaction_run(struct transaction *transaction, const struct statement *statement,
                     struct problem *problem);
bool transaction_end(struct transaction *transaction, bool succeeded, struct problem *problem);

bool drop_area(struct transaction *transaction, const char *job_id, enum file_area area,
               struct problem *problem);
void discard_files_of(struct store *store, const struct bundle *bundle);

bool refuse_missing_file(const struct file_name *file, struct problem *problem);

/* One statement in a transaction of its own. `row_count` may be NULL. */
bool store_run(struct store *store, enum access access, const struct statement *statement,
               size_t *row_count, struct problem *problem);

/* A schema's version is the number of SQL files, in an embedded folder, that have been applied. */
typedef bool migration_step(void *context, const char *sql, long version, struct problem *problem);

/*
 * Calls `apply` for each file after the first `stored`, and refuses a schema that is newer than the
 * last. Without `apply`, it refuses an older one too.
 */
bool migrations_apply(const char *folder, long stored, migration_step *apply, void *context,
                      struct problem *problem);

#endif
