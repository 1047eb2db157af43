/* The store's back end for several machines: rows and files in PostgreSQL. */
#ifndef SERVER_STORE_POSTGRES_POSTGRES_H
#define SERVER_STORE_POSTGRES_POSTGRES_H

#include <libpq-fe.h>

#include "server/store/backend.h"
#include "server/system/threads.h"

/* Its transactions are each a struct session. */
struct store *postgres_store_open(const struct store_settings *settings, struct problem *problem);

enum {
    PREPARED_STATEMENTS = 96,
    CHUNK_BYTES = 1 << 20,
};

struct session_settings {
    const char *url;
    double timeout_seconds; /* of a statement; 0 for none */
    /* The server ends a transaction that is idle for so long, so a paused process holds no lock. */
    double idle_seconds;
    /*
     * libpq looks for a Kerberos ticket at each connection, and that library crashes if memory runs
     * out. So where the first connection did without, the others do not look.
     */
    bool skips_kerberos;
};

/* One connection to a writable server, with its prepared statements. One thread at a time. */
struct session {
    struct transaction transaction;
    PGconn *connection;
    double timeout_seconds;
    bool is_broken; /* the answer to a statement never came, so its outcome is unknown */
    char *prepared[PREPARED_STATEMENTS]; /* the SQL of each */
    size_t prepared_count;
    struct session *next; /* in the pool */
};

static inline struct session *session_of(struct transaction *transaction)
{
    return (struct session *)transaction;
}

/* NULL on failure, with a problem that may name the host. */
struct session *session_new(const struct session_settings *settings, struct problem *problem);
void session_free(struct session *session);

/* Whether the server has answered every statement, and was writable at the last one. */
bool session_is_live(const struct session *session);

/* Whether it is outside any transaction, and the server has not hung up. */
bool session_is_sound(const struct session *session);

/* Any number of statements, without values or rows. */
bool session_execute(struct session *session, const char *sql, struct problem *problem);

/* Sets the transaction's row count. */
bool session_run(struct session *session, const struct statement *statement,
                 struct problem *problem);

/* The rows in binary, for PQclear, in place of the visitor. NULL on failure. */
PGresult *session_fetch(struct session *session, const struct statement *statement,
                        struct problem *problem);

/* Sessions for any thread to borrow. It never makes one wait: there are only so many threads. */
struct pool {
    struct session_settings settings;
    pthread_mutex_t lock;
    struct session *idle;
    int idle_count;
    double retry_at; /* after a failure to connect, on the steady clock; otherwise 0 */
};

/* NULL on failure, with a problem that clients may be told. */
struct session *pool_take(struct pool *pool, struct problem *problem);

/* Accepts NULL. A session that is not live takes the idle ones with it: they share its server. */
void pool_return(struct pool *pool, struct session *session);
void pool_clear(struct pool *pool);

/* Puts a folder's files into the database in chunks, within a transaction, and sets the id. */
bool bundle_upload(struct session *session, struct bundle *bundle, struct problem *problem);
bool bundle_place(struct transaction *transaction, const struct file_name *place,
                  const struct bundle *bundle, struct problem *problem);

bool bundles_drop(struct transaction *transaction, const struct file_name *place,
                  struct problem *problem);

/* Of those that got no place: this one, and all that are older than an hour. */
bool bundles_sweep(struct session *session, const struct bundle *bundle, struct problem *problem);

/*
 * Reading files that lie in the database. Each slice of a stack touches every chunk of its scan, so
 * a large file is copied to the local disk, chunk by chunk as it is read, and is shared from there.
 */
struct cache {
    struct pool *pool;
    const char *scratch;
    pthread_mutex_t lock;
    struct copy *first;
};

/* NULL on failure. A read that cannot reach the database sets errno to ENOTCONN. */
struct source *cache_open(struct cache *cache, const struct file_name *file,
                          struct problem *problem);

/* Lets go of the copies that nobody has had open for so long. */
void cache_evict(struct cache *cache, double seconds);

/* LISTEN and NOTIFY carry the store's events between machines. */
bool events_announce(struct transaction *transaction, enum store_event event, const char *job_id,
                     struct problem *problem);

struct events {
    const struct session_settings *settings;
    struct store_listener listener;
    int stop_signal; /* readable once it is to stop; -1 before it listens */
    struct session *session;
    struct ticker ticker;
};

/* Tells the listener from a thread of its own, and connects again when it must. */
bool events_listen(struct events *events, struct problem *problem);
void events_stop(struct events *events);

#endif
