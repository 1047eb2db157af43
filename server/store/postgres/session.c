#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "server/store/postgres/postgres.h"

/*
 * Plans are made once, perhaps while the tables are empty, and every statement has an index that
 * suits it. A commit must not be acknowledged before it is on disk, whatever the server's default.
 * statement_timeout does not cover a commit, but lock_timeout covers the locks that one takes.
 */
#define SETTINGS                                                                                   \
    "SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; "                       \
    "SET default_transaction_isolation = 'read committed'; "                                       \
    "SET statement_timeout = %.0f; SET lock_timeout = %.0f; "                                      \
    "SET idle_in_transaction_session_timeout = %.0f; "                                             \
    "SELECT set_config('synchronous_commit', 'on', false) "                                        \
    "WHERE current_setting('synchronous_commit') = 'off'"

/* For so much longer it waits, since the server's own time-out leaves the session fit for use. */
static const double margin_seconds = 1;

/* Until a result can be taken without waiting. False at the deadline, or if the line is lost. */
static bool await_input(PGconn *connection, double deadline)
{
    int unsent = 0;
    while ((unsent = PQflush(connection)) > 0 || (unsent == 0 && PQisBusy(connection))) {
        struct pollfd socket = {.fd = PQsocket(connection),
                                .events = unsent ? POLLIN | POLLOUT : POLLIN};
        double left = fmax(0, deadline - steady_time());
        int ready = poll(&socket, 1, (int)fmin(ceil(left * 1000), INT_MAX));
        if ((ready == 0 && left == 0) || !PQconsumeInput(connection)) {
            return false;
        }
    }
    return unsent == 0;
}

static bool is_good(const PGresult *result)
{
    return PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK;
}

/* The last result of what was sent, or NULL unless all went well. */
static PGresult *await_result(struct session *session, bool was_sent, struct problem *problem)
{
    double seconds = session->timeout_seconds;
    double deadline = seconds > 0 ? steady_time() + seconds + margin_seconds : INFINITY;
    PGresult *result = NULL;
    bool is_whole = false;
    while (was_sent && !is_whole && await_input(session->connection, deadline)) {
        PGresult *next = PQgetResult(session->connection);
        bool replaces = next && (!result || is_good(result));
        is_whole = !next;
        PQclear(replaces ? result : next);
        result = replaces ? next : result;
    }
    if (is_whole && is_good(result)) {
        return result;
    }
    /* Only the primary message, since the rest may quote a row. libpq's own errors have no code. */
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    const char *code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    bool is_full = code && strcmp(code, "53100") == 0;
    session->is_broken = !is_whole || !code;
    problem_set(problem, is_full ? PROBLEM_STORAGE_FAILED : PROBLEM_UNAVAILABLE, NULL,
                "The database failed: %s.",
                message                     ? message
                : steady_time() >= deadline ? "it did not answer in time"
                                            : "the connection was lost");
    PQclear(result);
    return NULL;
}

static bool went_well(struct session *session, bool was_sent, struct problem *problem)
{
    PGresult *result = await_result(session, was_sent, problem);
    PQclear(result);
    return result != NULL;
}

bool session_execute(struct session *session, const char *sql, struct problem *problem)
{
    return went_well(session, !session->is_broken && PQsendQuery(session->connection, sql),
                     problem);
}

static void ignore_notice(void *context, const char *message)
{
    (void)context;
    (void)message;
}

/* libpq's message has a line for each host, and indented lines of advice. */
static bool check_connection(PGconn *connection, struct problem *problem)
{
    if (PQstatus(connection) == CONNECTION_OK) {
        return true;
    }
    char reasons[sizeof problem->detail] = "";
    for (const char *line = PQerrorMessage(connection); *line; line += strspn(line, "\n")) {
        size_t used = strlen(reasons);
        int length = (int)strcspn(line, "\n");
        if (*line != '\t') {
            snprintf(reasons + used, sizeof reasons - used, "%s%.*s", used ? "; " : "", length,
                     line);
        }
        line += length;
    }
    return problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "Could not reach the database: %s.",
                       reasons);
}

static double milliseconds(double seconds)
{
    return fmin(ceil(seconds * 1000), INT32_MAX);
}

struct session *session_new(const struct session_settings *settings, struct problem *problem)
{
    /* For each host. libpq takes no less than 2. */
    double timeout = settings->timeout_seconds;
    char connect_seconds[8];
    snprintf(connect_seconds, sizeof connect_seconds, "%.0f",
             timeout > 0 ? fmin(fmax(timeout, 2), 5) : 5);
    /* What comes before the URL is a default, and what comes after it overrides. */
    static const char *const names[] = {"connect_timeout",
                                        "tcp_user_timeout",
                                        "keepalives_idle",
                                        "keepalives_interval",
                                        "application_name",
                                        "gssencmode",
                                        "dbname",
                                        "client_encoding",
                                        "target_session_attrs",
                                        NULL};
    const char *kerberos = settings->skips_kerberos ? "disable" : NULL;
    const char *const values[] = {connect_seconds, "10000",       "5",    "2",          "tomod",
                                  kerberos,        settings->url, "UTF8", "read-write", NULL};
    struct session *session = calloc(1, sizeof *session);
    if (!session) {
        problem_no_memory(problem);
        return NULL;
    }
    char sql[sizeof SETTINGS + 32];
    snprintf(sql, sizeof sql, SETTINGS, milliseconds(timeout), milliseconds(timeout),
             milliseconds(settings->idle_seconds));
    session->timeout_seconds = timeout;
    session->connection = PQconnectdbParams(names, values, true);
    PQsetNoticeProcessor(session->connection, ignore_notice, NULL);
    PQsetnonblocking(session->connection, true);
    if (!check_connection(session->connection, problem) ||
        !session_execute(session, sql, problem)) {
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

/* A standby is never connected to, but a primary can be made read-only, and then says so. */
bool session_is_live(const struct session *session)
{
    const char *is_read_only =
        PQparameterStatus(session->connection, "default_transaction_read_only");
    return !session->is_broken && !(is_read_only && strcmp(is_read_only, "on") == 0);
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
    if (!went_well(
            session,
            PQsendPrepare(session->connection, name, sql, parameters->count, parameters->types),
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
               ? await_result(session,
                              PQsendQueryPrepared(session->connection, name, parameters.count,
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
