#include "server/store/uploads.h"

#include <inttypes.h>

#include "server/store/rows.h"

#define UPLOAD_COLUMNS "id, length, received, piece_count, expires_at, metadata"
#define LIFETIME_OF(limits) INTEGER((int64_t)((limits)->upload_seconds * 1e6))

static bool upload_from_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct upload *upload = context;
    COPY_COLUMN(upload->id, *columns++);
    upload->length = (uint64_t)integer_from(*columns++);
    upload->received = (uint64_t)integer_from(*columns++);
    upload->piece_count = (size_t)integer_from(*columns++);
    upload->expires_at = integer_from(*columns++);
    COPY_COLUMN(upload->metadata, *columns);
    return true;
}

struct usage {
    uint64_t count;
    uint64_t bytes;
};

static bool usage_from_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    *(struct usage *)context =
        (struct usage){(uint64_t)integer_from(columns[0]), (uint64_t)integer_from(columns[1])};
    return true;
}

/* Each upload counts in full from its creation, so that one that was admitted can be completed. */
static bool check_room(struct transaction *transaction, const struct upload *upload,
                       const char *owner, const struct limits *limits, struct problem *problem)
{
    struct usage usage = {0};
    struct statement select = {
        .sql =
            "SELECT count(*), sum(length) FROM uploads WHERE owner = $1 AND expires_at > now_us()",
        .values = VALUES(TEXT(owner)),
        .visit = usage_from_row,
        .context = &usage,
    };
    return lock_submitter(transaction, owner, problem) &&
           transaction_run(transaction, &select, problem) &&
           ((usage.count < MOST_UPLOADS &&
             usage.bytes + upload->length <= limits->upload_bytes_per_owner) ||
            problem_set(problem, PROBLEM_UPLOADS_FULL, NULL,
                        "You have %" PRIu64 " uploads of %" PRIu64 " bytes in all, and this server "
                        "allows each owner %d of %zu bytes (--max-uploads-per-owner). DELETE those "
                        "that you no longer need.",
                        usage.count, usage.bytes, MOST_UPLOADS, limits->upload_bytes_per_owner));
}

bool store_create_upload(struct store *store, struct upload *upload, const char *owner,
                         const struct limits *limits, struct problem *problem)
{
    struct statement insert = {
        .sql = "INSERT INTO uploads (id, owner, length, metadata, expires_at) "
               "VALUES ($1, $2, $3, $4, now_us() + $5) RETURNING " UPLOAD_COLUMNS,
        .values = VALUES(TEXT(upload->id), TEXT(owner), INTEGER((int64_t)upload->length),
                         TEXT(upload->metadata), LIFETIME_OF(limits)),
        .visit = upload_from_row,
        .context = upload,
    };
    struct transaction *transaction = transaction_begin(store, ACCESS_DURABLE, problem);
    bool done = transaction && check_room(transaction, upload, owner, limits, problem) &&
                transaction_run(transaction, &insert, problem);
    return transaction_end(transaction, done, problem);
}

static bool read_upload(struct transaction *transaction, const char *id, const char *owner,
                        enum row_lock lock, struct upload *upload, struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT " UPLOAD_COLUMNS " FROM uploads "
               "WHERE id = $1 AND owner = coalesce($2, owner) AND expires_at > now_us()",
        .values = VALUES(TEXT(id), TEXT(owner)),
        .visit = upload_from_row,
        .context = upload,
        .lock = lock,
    };
    return transaction_run(transaction, &select, problem) &&
           (transaction->row_count > 0 ||
            problem_set(problem, PROBLEM_NOT_FOUND, NULL,
                        "There is no upload %s. It may have expired, or been deleted.", id));
}

bool store_get_upload(struct store *store, const char *id, const char *owner, struct upload *upload,
                      struct problem *problem)
{
    struct transaction *transaction = transaction_begin(store, ACCESS_READ, problem);
    bool found = transaction && read_upload(transaction, id, owner, LOCK_NONE, upload, problem);
    return transaction_end(transaction, found, problem);
}

bool refuse_offset(const struct upload *upload, uint64_t offset, struct problem *problem)
{
    return problem_set(problem, PROBLEM_UPLOAD_OFFSET, "Upload-Offset",
                       "Upload-Offset is %" PRIu64 ", but the upload stands at %" PRIu64
                       ". Go on from there.",
                       offset, upload->received);
}

/* After a failover, the upload may have lost the piece before this one. */
static bool check_piece(const struct upload *upload, const struct piece *piece,
                        struct problem *problem)
{
    if (piece->offset > upload->received || piece->offset + piece->size <= upload->received) {
        return refuse_offset(upload, piece->offset, problem);
    }
    return upload->piece_count + 1 < MOST_PIECES || piece->offset + piece->size == upload->length ||
           problem_set(problem, PROBLEM_LIMIT_EXCEEDED, NULL,
                       "An upload may come in %d pieces at most. Send all the rest at once.",
                       MOST_PIECES);
}

bool store_add_piece(struct store *store, const char *id, const struct piece *piece,
                     const struct limits *limits, struct upload *upload, struct problem *problem)
{
    struct bundle bundle = {.folder = piece->folder};
    if (!store->backend->prepare_files(store, &bundle, problem)) {
        return false;
    }
    struct statement update = {
        .sql = "UPDATE uploads SET received = $2, piece_count = piece_count + 1, "
               "expires_at = now_us() + $3 WHERE id = $1 RETURNING " UPLOAD_COLUMNS,
        .values =
            VALUES(TEXT(id), INTEGER((int64_t)(piece->offset + piece->size)), LIFETIME_OF(limits)),
        .visit = upload_from_row,
        .context = upload,
    };
    struct transaction *transaction = transaction_begin(store, ACCESS_DURABLE, problem);
    bool done = transaction && read_upload(transaction, id, NULL, LOCK_OR_WAIT, upload, problem) &&
                check_piece(upload, piece, problem) &&
                store->backend->keep_files(
                    transaction, &(struct file_name){id, AREA_UPLOADS, .part = upload->piece_count},
                    &bundle, problem) &&
                transaction_run(transaction, &update, problem);
    done = transaction_end(transaction, done, problem);
    if (!done) {
        discard_files_of(store, &bundle);
    }
    return done;
}

bool store_copy_upload(struct store *store, const struct upload *upload, FILE *out,
                       struct problem *problem)
{
    uint64_t written = 0;
    bool copied = true;
    for (size_t number = 0; copied && number < upload->piece_count; number++) {
        struct file_name file = {upload->id, AREA_UPLOADS, PIECE_FILE, number};
        struct source *piece = store_open_file(store, &file, problem);
        uint64_t offset = 0;
        copied = piece && source_read(piece, 0, sizeof offset, &offset, problem);
        if (copied) {
            uint64_t start = sizeof offset + (written - offset);
            copied = source_copy(piece, start, piece->size - start, out, problem);
            written += piece->size - start;
        }
        source_free(piece);
    }
    return copied || problem->code != PROBLEM_NOT_FOUND
               ? copied
               : problem_set(problem, PROBLEM_NOT_FOUND, NULL, "The upload %s was just deleted.",
                             upload->id);
}

/* `sql` returns a row if it has deleted the upload $1. */
static bool delete_by(struct store *store, const char *sql, const char *id, struct problem *problem)
{
    struct statement delete = {.sql = sql, .values = VALUES(TEXT(id))};
    struct transaction *transaction = transaction_begin(store, ACCESS_DURABLE, problem);
    bool done = transaction && transaction_run(transaction, &delete, problem) &&
                (transaction->row_count == 0 || drop_area(transaction, id, AREA_UPLOADS, problem));
    return transaction_end(transaction, done, problem);
}

/* On a full disk the first attempt makes the back end give up its reserve for the second. */
bool store_delete_upload(struct store *store, const char *id, struct problem *problem)
{
    static const char sql[] = "DELETE FROM uploads WHERE id = $1 RETURNING id";
    return delete_by(store, sql, id, problem) ||
           (problem->code == PROBLEM_STORAGE_FAILED && delete_by(store, sql, id, problem));
}

bool store_expire_upload(struct store *store, bool *found, struct problem *problem)
{
    struct upload upload = {0};
    struct statement select = {
        .sql = "SELECT " UPLOAD_COLUMNS " FROM uploads WHERE expires_at <= now_us() LIMIT 1",
        .visit = upload_from_row,
        .context = &upload,
    };
    static const char sql[] =
        "DELETE FROM uploads WHERE id = $1 AND expires_at <= now_us() RETURNING id";
    bool done = store_run(store, ACCESS_READ, &select, NULL, problem) &&
                (!upload.id[0] || delete_by(store, sql, upload.id, problem));
    *found = done && upload.id[0];
    return done;
}
