#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "server/store/sqlite/sqlite.h"

enum {
    STEPS_BETWEEN_CHECKS = 1000
};

static const double default_busy_seconds = 5;

/* Sets the problem from the connection's latest error, and returns false. */
static bool connection_fail(const struct connection *connection, struct problem *problem)
{
    int code = sqlite3_errcode(connection->database) & 0xff;
    if (code == SQLITE_NOMEM) {
        return problem_no_memory(problem);
    }
    bool is_storage = code == SQLITE_FULL || code == SQLITE_IOERR;
    return problem_set(problem, is_storage ? PROBLEM_STORAGE_FAILED : PROBLEM_UNAVAILABLE, NULL,
                       "The database failed: %s.", sqlite3_errmsg(connection->database));
}

static void now_us(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    (void)arguments;
    sqlite3_result_int64(call, wall_time());
}

static int is_overdue(void *context)
{
    const struct connection *connection = context;
    return connection->deadline > 0 && steady_time() > connection->deadline;
}

void connection_set_busy_timeout(struct connection *connection, double seconds)
{
    connection->busy_milliseconds = (int)fmin(seconds * 1000, INT_MAX);
    sqlite3_busy_timeout(connection->database, connection->busy_milliseconds);
}

bool connection_open(struct connection *connection, const char *path, bool read_only,
                     struct problem *problem)
{
    int mode = read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
    if (sqlite3_open_v2(path, &connection->database, mode | SQLITE_OPEN_NOMUTEX,
                        wiping_vfs_name()) != SQLITE_OK) {
        return connection_fail(connection, problem);
    }
    connection_set_busy_timeout(connection, default_busy_seconds);
    sqlite3_progress_handler(connection->database, STEPS_BETWEEN_CHECKS, is_overdue, connection);
    return (sqlite3_create_function(connection->database, "now_us", 0, SQLITE_UTF8, NULL, now_us,
                                    NULL, NULL) == SQLITE_OK &&
            sqlite3_exec(connection->database, WIPING_PRAGMAS, NULL, NULL, NULL) == SQLITE_OK) ||
           connection_fail(connection, problem);
}

bool connection_empty_log(struct connection *connection)
{
    sqlite3_busy_timeout(connection->database, 100);
    int code = sqlite3_wal_checkpoint_v2(connection->database, NULL, SQLITE_CHECKPOINT_TRUNCATE,
                                         NULL, NULL);
    sqlite3_busy_timeout(connection->database, connection->busy_milliseconds);
    /* The pages in the cache have not been wiped, and would carry old rows into the new log. */
    sqlite3_db_release_memory(connection->database);
    return code == SQLITE_OK;
}

void connection_close(struct connection *connection)
{
    for (size_t slot = 0; slot < CACHED_STATEMENTS; slot++) {
        sqlite3_finalize(connection->statements[slot]);
    }
    sqlite3_close(connection->database);
    *connection = (struct connection){0};
}

static sqlite3_stmt *prepare(struct connection *connection, const char *sql)
{
    for (size_t slot = 0; slot < CACHED_STATEMENTS; slot++) {
        sqlite3_stmt *cached = connection->statements[slot];
        if (cached && strcmp(sqlite3_sql(cached), sql) == 0) {
            return cached;
        }
    }
    sqlite3_stmt **slot = &connection->statements[connection->next_slot++ % CACHED_STATEMENTS];
    sqlite3_finalize(*slot);
    sqlite3_prepare_v3(connection->database, sql, -1, SQLITE_PREPARE_PERSISTENT, slot, NULL);
    return *slot;
}

/* SQLite takes $1 for a name, and numbers the names in the order in which they first appear. */
static bool bind_values(sqlite3_stmt *prepared, const struct sql_value *values)
{
    int code = SQLITE_OK;
    for (int index = 1; code == SQLITE_OK && index <= sqlite3_bind_parameter_count(prepared);
         index++) {
        long number = strtol(sqlite3_bind_parameter_name(prepared, index) + 1, NULL, 10);
        const struct sql_value *value = &values[number - 1];
        code = value->type == SQL_INTEGER ? sqlite3_bind_int64(prepared, index, value->integer)
               : value->type == SQL_REAL
                   ? sqlite3_bind_double(prepared, index, value->real)
                   : sqlite3_bind_text(prepared, index, value->text, -1, SQLITE_STATIC);
    }
    return code == SQLITE_OK;
}

static bool visit_row(sqlite3_stmt *prepared, const struct statement *statement,
                      struct problem *problem)
{
    const char *columns[MAX_COLUMNS] = {0};
    for (int index = 0; index < sqlite3_column_count(prepared) && index < MAX_COLUMNS; index++) {
        bool is_null = sqlite3_column_type(prepared, index) == SQLITE_NULL;
        columns[index] = (const char *)sqlite3_column_text(prepared, index);
        if (!columns[index] && !is_null) {
            return problem_no_memory(problem);
        }
    }
    return statement->visit(statement->context, columns, problem);
}

bool connection_run(struct connection *connection, const struct statement *statement,
                    size_t *row_count, struct problem *problem)
{
    sqlite3_stmt *prepared = prepare(connection, statement->sql);
    bool ran = (prepared && (!statement->values || bind_values(prepared, statement->values))) ||
               connection_fail(connection, problem);
    for (*row_count = 0; ran; ++*row_count) {
        int code = sqlite3_step(prepared);
        if (code == SQLITE_DONE) {
            break;
        }
        ran = code == SQLITE_ROW ? !statement->visit || visit_row(prepared, statement, problem)
                                 : connection_fail(connection, problem);
    }
    sqlite3_reset(prepared);
    return ran;
}

bool connection_execute(struct connection *connection, const char *sql, struct problem *problem)
{
    return sqlite3_exec(connection->database, sql, NULL, NULL, NULL) == SQLITE_OK ||
           connection_fail(connection, problem);
}

/* SQLite carries out a pragma as it parses it, so that alone cannot be kept prepared. */
bool connection_begin(struct connection *connection, const char *pragma, struct problem *problem)
{
    struct statement begin = {.sql = "BEGIN IMMEDIATE"};
    return connection_execute(connection, pragma, problem) &&
           connection_run(connection, &begin, &(size_t){0}, problem);
}

bool connection_commit(struct connection *connection, struct problem *problem)
{
    return connection_run(connection, &(struct statement){.sql = "COMMIT"}, &(size_t){0}, problem);
}

bool connection_version(struct connection *connection, int64_t *version, struct problem *problem)
{
    struct statement query = {
        .sql = "PRAGMA user_version", .visit = read_integer, .context = version};
    return connection_run(connection, &query, &(size_t){0}, problem);
}

static bool apply_migration(void *connection, const char *sql, long version,
                            struct problem *problem)
{
    char stamp[64];
    snprintf(stamp, sizeof stamp, "PRAGMA user_version = %ld", version);
    return connection_execute(connection, sql, problem) &&
           connection_execute(connection, stamp, problem);
}

/* On failure the transaction stays open, and is rolled back when the connection is closed. */
bool connection_migrate(struct connection *connection, const char *folder, struct problem *problem)
{
    int64_t stored = 0;
    return connection_execute(connection, "BEGIN IMMEDIATE", problem) &&
           connection_version(connection, &stored, problem) &&
           migrations_apply(folder, stored, apply_migration, connection, problem) &&
           connection_commit(connection, problem);
}
