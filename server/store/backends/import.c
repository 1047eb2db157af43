#include "server/store/backends/open.h"

#include "api/base/words.h"
#include "api/options/value.h"
#include "server/store/postgres/postgres.h"
#include "server/store/rows.h"
#include "server/store/sqlite/files.h"

struct import {
    const char *data_folder;
    struct store *from;
    struct session *to;
    /* Of the table that is being copied. */
    char columns[1024];
    size_t column_count;
    char insert[1536];
};

static bool add_column(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct import *import = context;
    list_append(import->columns, sizeof import->columns, ", ", columns[0]);
    return true;
}

static bool copy_row(void *context, const char *const *columns, struct problem *problem)
{
    struct import *import = context;
    struct sql_value values[MAX_COLUMNS + 1] = {0};
    for (size_t index = 0; index < import->column_count; index++) {
        values[index] = (struct sql_value){.type = SQL_LITERAL, .text = columns[index]};
    }
    return session_run(import->to, &(struct statement){.sql = import->insert, .values = values},
                       problem);
}

/* The columns are asked of the table, so that none that a migration adds can be forgotten. */
static bool copy_table(struct import *import, const char *table, enum access access,
                       size_t *row_count, struct problem *problem)
{
    struct statement describe = {.sql = "SELECT name FROM pragma_table_info($1)",
                                 .values = VALUES(TEXT(table)),
                                 .visit = add_column,
                                 .context = import};
    import->columns[0] = '\0';
    if (!store_run(import->from, access, &describe, &import->column_count, problem)) {
        return false;
    }
    char places[256] = "";
    for (size_t number = 1; number <= import->column_count; number++) {
        char place[24];
        snprintf(place, sizeof place, "$%zu", number);
        list_append(places, sizeof places, ", ", place);
    }
    char sql[sizeof import->insert];
    snprintf(sql, sizeof sql, "SELECT %s FROM %s", import->columns, table);
    snprintf(import->insert, sizeof import->insert, "INSERT INTO %s (%s) VALUES (%s)", table,
             import->columns, places);
    struct statement select = {.sql = sql, .visit = copy_row, .context = import};
    return store_run(import->from, access, &select, row_count, problem);
}

static bool copy_folder(void *context, const char *const *columns, struct problem *problem)
{
    struct import *import = context;
    char path[PATH_MAX];
    struct file_name place = {.job_id = columns[0],
                              .area = (enum file_area)integer_from(columns[3]),
                              .part = selection_at(columns[2], (size_t)integer_from(columns[1]))};
    struct bundle bundle = {.folder = files_place_path(path, import->data_folder, &place)};
    return (bundle_upload(import->to, &bundle, problem) &&
            bundle_place(&import->to->transaction, &place, &bundle, problem)) ||
           problem_set(problem, problem->code, NULL, "%s That was at the job %s.", problem->detail,
                       place.job_id);
}

/* Each job's inputs, the results of the parts that have left the queue, and the uploads' pieces. */
static bool copy_files(struct import *import, struct problem *problem)
{
    struct statement select = {
        .sql =
            "WITH RECURSIVE numbered (job, id, number, kept) AS ("
            "SELECT sequence, id, (slice_count - 1) / slices_per_part, kept_parts FROM jobs "
            "WHERE result IS NOT NULL "
            "UNION ALL SELECT job, id, number - 1, kept FROM numbered WHERE number > 0), "
            "pieces (id, number) AS (SELECT id, piece_count - 1 FROM uploads WHERE piece_count > 0 "
            "UNION ALL SELECT id, number - 1 FROM pieces WHERE number > 0) "
            "SELECT id, 0, NULL, $1 FROM jobs UNION ALL SELECT id, number, NULL, $3 FROM pieces "
            "UNION ALL SELECT id, number, kept, $2 FROM numbered "
            "WHERE (job, number) NOT IN (SELECT job, number FROM parts)",
        .values = VALUES(INTEGER(AREA_INPUTS), INTEGER(AREA_RESULTS), INTEGER(AREA_UPLOADS)),
        .visit = copy_folder,
        .context = import,
    };
    return store_run(import->from, ACCESS_READ, &select, NULL, problem);
}

static bool check_empty(struct session *to, struct problem *problem)
{
    struct statement select = {.sql = "SELECT 1 FROM jobs UNION ALL SELECT 1 FROM audit LIMIT 1"};
    return session_execute(to, "LOCK TABLE jobs, audit", problem) &&
           session_run(to, &select, problem) &&
           (to->transaction.row_count == 0 ||
            problem_set(
                problem, PROBLEM_INVALID_OPTION, NULL,
                "The database is in use: it holds jobs or an audit trail. Name a new one."));
}

static bool copy_all(struct import *import, size_t *job_count, struct problem *problem)
{
    return check_empty(import->to, problem) &&
           copy_table(import, "jobs", ACCESS_READ, job_count, problem) &&
           copy_table(import, "parts", ACCESS_READ, NULL, problem) &&
           copy_table(import, "turns", ACCESS_READ, NULL, problem) &&
           copy_table(import, "deliveries", ACCESS_READ, NULL, problem) &&
           copy_table(import, "uploads", ACCESS_READ, NULL, problem) &&
           copy_table(import, "audit", ACCESS_READ, NULL, problem) &&
           copy_table(import, "tokens", ACCESS_READ_TOKENS, NULL, problem) &&
           copy_files(import, problem) &&
           session_execute(import->to,
                           "SELECT setval(pg_get_serial_sequence('jobs', 'sequence'), "
                           "max(sequence)) FROM jobs; "
                           "SELECT setval(pg_get_serial_sequence('audit', 'sequence'), "
                           "max(sequence)) FROM audit",
                           problem);
}

bool store_import(const struct store_settings *settings, size_t *job_count, struct problem *problem)
{
    struct store_settings source = {.data_folder = settings->data_folder,
                                    .use = STORE_TO_TAKE_OVER};
    struct store_settings target = {.database = settings->database, .use = STORE_TO_TAKE_OVER};
    struct store *from = store_open(&source, problem);
    struct store *to = from ? store_open(&target, problem) : NULL;
    struct transaction *transaction = to ? transaction_begin(to, ACCESS_DURABLE, problem) : NULL;
    struct import import = {
        .data_folder = settings->data_folder, .from = from, .to = session_of(transaction)};
    bool copied =
        transaction_end(transaction, transaction && copy_all(&import, job_count, problem), problem);
    store_close(to);
    store_close(from);
    return copied;
}
