#include <stdlib.h>

#include "server/store/postgres/postgres.h"
#include "server/system/files.h"

enum {
    CHUNKS_AT_ONCE = 64
};

struct upload {
    struct session *session;
    const struct bundle *bundle;
    char *chunk;
};

static bool upload_file(void *context, const struct entry *file, struct problem *problem)
{
    const struct upload *upload = context;
    struct source *source = source_from_path(file->path, problem);
    bool sent = source;
    for (uint64_t offset = 0; sent && (offset < source->size || offset == 0);
         offset += CHUNK_BYTES) {
        size_t length = smaller(source->size - offset, CHUNK_BYTES);
        struct statement insert = {
            .sql = "INSERT INTO chunks VALUES ($1, $2, $3, $4, $5)",
            .values =
                VALUES(INTEGER(upload->bundle->id), TEXT(file->name),
                       INTEGER((int64_t)(offset / CHUNK_BYTES)), INTEGER((int64_t)source->size),
                       {.type = SQL_BYTES, .text = upload->chunk, .integer = (int64_t)length}),
        };
        sent = source_read(source, offset, length, upload->chunk, problem) &&
               session_run(upload->session, &insert, problem);
    }
    source_free(source);
    return sent;
}

static bool read_bundle(void *context, const char *const *columns, struct problem *problem)
{
    struct bundle *bundle = context;
    return read_integer(&bundle->id, columns, problem) &&
           read_integer(&bundle->created_at, columns + 1, problem);
}

bool bundle_upload(struct session *session, struct bundle *bundle, struct problem *problem)
{
    struct statement insert = {.sql = "INSERT INTO bundles DEFAULT VALUES RETURNING id, created_at",
                               .visit = read_bundle,
                               .context = bundle};
    struct upload upload = {session, bundle, malloc(CHUNK_BYTES)};
    bool sent = (upload.chunk || problem_no_memory(problem)) &&
                session_run(session, &insert, problem) &&
                entries_visit(bundle->folder, upload_file, &upload, problem);
    free(upload.chunk);
    return sent;
}

bool bundle_place(struct transaction *transaction, const struct file_name *place,
                  const struct bundle *bundle, struct problem *problem)
{
    struct statement update = {
        .sql = "UPDATE bundles SET job = $2, area = $3, part = $4 "
               "WHERE id = $1 AND created_at = $5 RETURNING id",
        .values = VALUES(INTEGER(bundle->id), TEXT(place->job_id), INTEGER(place->area),
                         INTEGER((int64_t)place->part), INTEGER(bundle->created_at)),
    };
    return transaction_run(transaction, &update, problem) &&
           (transaction->row_count > 0 ||
            problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                        "The database lost the files before they were kept. Try again."));
}

/*
 * The chunks go a few at a time, so that no statement meets its time-out, however large the files.
 * Their bundles are locked first, so that none can lose chunks while it is being given a place.
 */
static bool delete_where(struct session *session, const char *condition,
                         const struct sql_value *values, struct problem *problem)
{
    char sql[512];
    struct statement delete = {.sql = sql, .values = values};
    snprintf(sql, sizeof sql,
             "DELETE FROM chunks WHERE ctid = ANY (ARRAY(SELECT chunks.ctid "
             "FROM bundles JOIN chunks ON bundle = id WHERE %s "
             "LIMIT %d FOR UPDATE OF bundles)) RETURNING 1",
             condition, CHUNKS_AT_ONCE);
    do {
        if (!session_run(session, &delete, problem)) {
            return false;
        }
    } while (session->transaction.row_count == CHUNKS_AT_ONCE);
    snprintf(sql, sizeof sql, "DELETE FROM bundles WHERE %s", condition);
    return session_run(session, &delete, problem);
}

bool bundles_drop(struct transaction *transaction, const struct file_name *place,
                  struct problem *problem)
{
    return delete_where(session_of(transaction), "job = $1 AND area = $2 AND $3 IN (part, -1)",
                        VALUES(TEXT(place->job_id), INTEGER(place->area),
                               INTEGER(place->part == ALL_PARTS ? -1 : (int64_t)place->part)),
                        problem);
}

bool bundles_sweep(struct session *session, const struct bundle *bundle, struct problem *problem)
{
    return delete_where(session,
                        "job IS NULL AND "
                        "((id = $1 AND created_at = $2) OR created_at < now_us() - 3600000000)",
                        VALUES(INTEGER(bundle->id), INTEGER(bundle->created_at)), problem);
}
