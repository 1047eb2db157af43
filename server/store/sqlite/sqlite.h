/* The store's back end for one machine: rows in SQLite, files beside it. */
#ifndef SERVER_STORE_SQLITE_SQLITE_H
#define SERVER_STORE_SQLITE_SQLITE_H

#include <sqlite3.h>

#include "server/store/backend.h"

struct store *sqlite_store_open(const struct store_settings *settings, struct problem *problem);

enum {
    CACHED_STATEMENTS = 64
};

/* With its prepared statements. One thread at a time uses it. All zeros is a closed one. */
struct connection {
    sqlite3 *database;
    sqlite3_stmt *statements[CACHED_STATEMENTS];
    size_t next_slot;
    int busy_milliseconds;
    double deadline; /* on the steady clock, for the statement that runs; 0 for none */
};

bool connection_open(struct connection *connection, const char *path, bool read_only,
                     struct problem *problem);
/* How long it waits for another process's lock. */
void connection_set_busy_timeout(struct connection *connection, double seconds);
void connection_close(struct connection *connection);

bool connection_run(struct connection *connection, const struct statement *statement,
                    size_t *row_count, struct problem *problem);

/* Any number of statements, without values or rows. */
bool connection_execute(struct connection *connection, const char *sql, struct problem *problem);

/* A transaction that writes. `pragma` says how its commit is synced. */
bool connection_begin(struct connection *connection, const char *pragma, struct problem *problem);
bool connection_commit(struct connection *connection, struct problem *problem);

/* Moves the write-ahead log into the database and cuts it to nothing, unless a reader holds it. */
bool connection_empty_log(struct connection *connection);

bool connection_version(struct connection *connection, int64_t *version, struct problem *problem);

/* Brings the schema up to date with the migrations in `folder`, and refuses a newer one. */
bool connection_migrate(struct connection *connection, const char *folder, struct problem *problem);

/*
 * A database that is written through wiping_vfs.c must have these pages, whatever SQLite's default,
 * and at most 128 GiB of them. Pages that are no part of a tree begin with a page number, and a
 * higher one could pass for a tree page's type.
 */
#define WIPING_PRAGMAS "PRAGMA page_size = 4096; PRAGMA max_page_count = 33554431"

/* For sqlite3_open_v2. */
const char *wiping_vfs_name(void);

/* Copies the data folder `root`, which a server may be changing, into a new or empty one. */
bool sqlite_back_up(const char *root, struct connection *jobs, struct connection *tokens,
                    const char *folder, struct problem *problem);

#endif
