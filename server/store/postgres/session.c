#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "server/store/postgres/postgres.h"

/*
 * Plans are made once, perhaps while the tables are empty, and every statement has an index that
 * suits it. A commit must not be acknowledged before it is on disk, whatever the server's default.
 */
#define SETTINGS                                                                                   \
    "SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; "                       \
    "SET default_transaction_isolation = 'read committed'; "                                       \
    "SET idle_in_transaction_session_timeout = %.0f; "                                             \
    "SELECT set_config('synchronous_commit', 'on', false) "                                        \
    "WHERE current_setting('synchronous_commit') = 'off'"

/* Takes over the result. NULL unless it went well. */
static PGresult *checked(PGresult *result, struct problem *problem)
{
    ExecStatusType status = PQresultStatus(result);
    if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) {
        return result;
    }
    /* Only the primary message, since the rest may quote a row. */
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    const char *code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    bool is_full = code && strcmp(code, "53100") == 0;
    problem_set(problem, is_full ? PROBLEM_STORAGE_FAILED : PROBLEM_UNAVAILABLE, NULL,
                "The database failed: %s.", message ? message : "the connection was lost");
    PQclear(result);
    return NULL;
}

static bool went_well(PGresult *result, struct problem *problem)
{
    PGresult *good = checked(result, problem);
    PQclear(good);
    return good != NULL;
}

bool session_execute(struct session *session, const char *sql, struct problem *problem)
{
    return went_well(PQexec(session->connection, sql), problem);
}

static void ignore_notice(void *context, const char *message)
{
    (void)context;
    (void)message;
}

static bool check_connection(PGconn *connection, struct problem *problem)
{
    const char *message = PQerrorMessage(connection);
    return PQstatus(connection) == CONNECTION_OK ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "Could not reach the database: %.*s.",
                       (int)strcspn(message, "\n"), message);
}

struct session *session_new(const char *url, double idle_seconds, struct problem *problem)
{
    /* What comes before the URL is a default, and what comes after it overrides. */
    static const char *const names[] = {
        "connect_timeout",  "tcp_user_timeout", "keepalives_idle", "keepalives_interval",
        "application_name", "dbname",           "client_encoding", NULL};
    const char *const values[] = {"5", "10000", "5", "2", "tomod", url, "UTF8", NULL};
    struct session *session = calloc(1, sizeof *session);
    if (!session) {
        problem_no_memory(problem);
        return NULL;
    }
    char settings[sizeof SETTINGS + 24];
    snprintf(settings, sizeof settings, SETTINGS, fmin(idle_seconds * 1000, INT32_MAX));
    session->connection = PQconnectdbParams(names, values, true);
    PQsetNoticeProcessor(session->connection, ignore_notice, NULL);
    if (!check_connection(session->connection, problem) ||
        !session_execute(session, settings, problem)) {
        session_free(session);
        return NULL;
    }
    return session;
}

void session_free(struct session *session)
{
    if (session) {
        while (session->prepared_count > 0) {
            free(session->prepared[--session->prepared_count]);
        }
        PQfinish(session->connection);
        free(session);
    }
}

/* A server says nothing unasked, but for its last error. */
bool session_is_sound(const struct session *session)
{
    struct pollfd socket = {.fd = PQsocket(session->connection), .events = POLLIN};
    return PQtransactionStatus(session->connection) == PQTRANS_IDLE && poll(&socket, 1, 0) == 0 &&
           session->prepared_count < PREPARED_STATEMENTS / 4 * 3;
}

struct parameters {
    int count;
    Oid types[MAX_COLUMNS];
    const char *values[MAX_COLUMNS];
    int lengths[MAX_COLUMNS];
    int are_binary[MAX_COLUMNS];
    char numbers[MAX_COLUMNS][32];
};

static void spell_values(const struct sql_value *value, struct parameters *parameters)
{
    /* From the catalogue pg_type. 0 leaves it to the server. */
    static const Oid types[] = {
        [SQL_TEXT] = 25, [SQL_INTEGER] = 20, [SQL_REAL] = 701, [SQL_BYTES] = 17, [SQL_LITERAL] = 0};
    for (parameters->count = 0; value && value->type != SQL_END; value++) {
        int index = parameters->count++;
        char *number = parameters->numbers[index];
        bool is_number = value->type == SQL_INTEGER || value->type == SQL_REAL;
        if (value->type == SQL_INTEGER) {
            snprintf(number, sizeof *parameters->numbers, "%" PRId64, value->integer);
        } else if (value->type == SQL_REAL) {
            snprintf(number, sizeof *parameters->numbers, "%.17g", value->real);
        }
        parameters->types[index] = types[value->type];
        parameters->values[index] = is_number ? number : value->text;
        parameters->are_binary[index] = value->type == SQL_BYTES;
        parameters->lengths[index] = value->type == SQL_BYTES ? (int)value->integer : 0;
    }
}

static bool prepare(struct session *session, const struct statement *statement,
                    const struct parameters *parameters, char name[16], struct problem *problem)
{
    static const char *const locks[] = {[LOCK_NONE] = "",
                                        [LOCK_OR_WAIT] = " FOR UPDATE",
                                        [LOCK_OR_SKIP] = " FOR UPDATE SKIP LOCKED"};
    char sql[2048];
    snprintf(sql, sizeof sql, "%s%s", statement->sql, locks[statement->lock]);
    size_t slot = 0;
    while (slot < session->prepared_count && strcmp(session->prepared[slot], sql) != 0) {
        slot++;
    }
    snprintf(name, 16, "s%zu", slot);
    if (slot < session->prepared_count) {
        return true;
    }
    char *copy = slot < PREPARED_STATEMENTS ? strdup(sql) : NULL;
    if (!copy) {
        return problem_no_memory(problem);
    }
    if (!went_well(PQprepare(session->connection, name, sql, parameters->count, parameters->types),
                   problem)) {
        free(copy);
        return false;
    }
    session->prepared[session->prepared_count++] = copy;
    return true;
}

static PGresult *query(struct session *session, const struct statement *statement, bool in_binary,
                       struct problem *problem)
{
    struct parameters parameters;
    char name[16];
    spell_values(statement->values, &parameters);
    return prepare(session, statement, &parameters, name, problem)
               ? checked(PQexecPrepared(session->connection, name, parameters.count,
                                        parameters.values, parameters.lengths,
                                        parameters.are_binary, in_binary),
                         problem)
               : NULL;
}

PGresult *session_fetch(struct session *session, const struct statement *statement,
                        struct problem *problem)
{
    return query(session, statement, true, problem);
}

bool session_run(struct session *session, const struct statement *statement,
                 struct problem *problem)
{
    PGresult *result = query(session, statement, false, problem);
    bool ran = result;
    session->transaction.row_count = (size_t)PQntuples(result);
    for (int row = 0; ran && statement->visit && row < PQntuples(result); row++) {
        const char *columns[MAX_COLUMNS] = {0};
        for (int index = 0; index < PQnfields(result) && index < MAX_COLUMNS; index++) {
            columns[index] =
                PQgetisnull(result, row, index) ? NULL : PQgetvalue(result, row, index);
        }
        ran = statement->visit(statement->context, columns, problem);
    }
    PQclear(result);
    return ran;
}
