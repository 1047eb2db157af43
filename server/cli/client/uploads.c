/* Large files go ahead of their job as resumable uploads, so a broken connection loses little. */
#include <inttypes.h>
#include <string.h>

#include "api/base/json.h"
#include "api/documents/job.h"
#include "server/cli/client/batch.h"
#include "server/cli/client/console.h"

#define TUS_HEADER "Tus-Resumable: 1.0.0"

enum {
    SMALLEST_UPLOAD = 1 << 20,
    PIECE_BYTES = 32 << 20, /* what the server's death may cost */
};

struct piece {
    struct source source;
    struct source *file;
    uint64_t start;
};

static bool piece_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    const struct piece *piece = (struct piece *)source;
    return piece->file->read(piece->file, piece->start + offset, length, bytes);
}

/* Asking does not end an outage, or a server that answers only this would be tried for ever. */
static bool ask_offset(struct session *session, const struct call *sending, uint64_t size,
                       uint64_t *offset)
{
    struct call call = {
        .method = "GET", .path = sending->path, .subject = sending->subject, .is_poll = true};
    double outage_began_at = session->outage_began_at;
    cJSON *upload = NULL;
    session_call(session, &call, &upload, &(struct problem){0});
    double found = json_number(upload, "offset");
    cJSON_Delete(upload);
    if (!(found >= 0 && found <= (double)size)) {
        return false;
    }
    session->outage_began_at = found > (double)*offset ? 0 : outage_began_at;
    *offset = (uint64_t)found;
    return true;
}

static bool send_pieces(struct session *session, struct source *file, const char *address,
                        const char *subject)
{
    for (uint64_t offset = 0; offset < file->size;) {
        struct piece piece = {
            {smaller(file->size - offset, PIECE_BYTES), .read = piece_read}, file, offset};
        struct call call = {.method = "PATCH",
                            .path = address,
                            .body = &piece.source,
                            .content_type = "application/offset+octet-stream",
                            .headers = {TUS_HEADER},
                            .bytes_before = offset,
                            .bytes_after = file->size - offset - piece.source.size,
                            .subject = subject};
        snprintf(call.headers[1], CALL_HEADER_SIZE, "Upload-Offset: %" PRIu64, offset);
        struct answer answer;
        struct problem problem = {0};
        if (session_try(session, &call, &answer, NULL, &problem) == OUTCOME_DONE) {
            offset += piece.source.size;
            session->outage_began_at = 0;
        } else if (!(answer.is_transient || answer.status == 409) || is_interrupted() ||
                   !session_pause(session, &call, &answer, &problem) ||
                   !ask_offset(session, &call, file->size, &offset)) {
            return false;
        }
    }
    return true;
}

static bool create(struct session *session, uint64_t size, const char *subject,
                   char address[UPLOAD_ADDRESS_SIZE])
{
    struct call call = {.method = "POST",
                        .path = "/v1/uploads",
                        .headers = {TUS_HEADER},
                        .subject = subject,
                        .is_poll = true};
    snprintf(call.headers[1], CALL_HEADER_SIZE, "Upload-Length: %" PRIu64, size);
    cJSON *upload = NULL;
    session_call(session, &call, &upload, &(struct problem){0});
    const char *id = json_text(upload, "id");
    if (begins_with_id(id)) {
        snprintf(address, UPLOAD_ADDRESS_SIZE, "/v1/uploads/%.*s", JOB_ID_SIZE - 1, id);
    }
    cJSON_Delete(upload);
    return address[0];
}

void send_ahead(struct session *session, const struct form_fields *fields, const char *subject,
                struct sent_ahead *ahead)
{
    *ahead = (struct sent_ahead){.fields = *fields};
    for (enum option option = 0; session->transport->url && option < OPTION_FILE_COUNT; option++) {
        struct source *file = fields->files[option];
        char *address = ahead->addresses[option];
        if (file && file->size >= SMALLEST_UPLOAD && !is_interrupted() &&
            create(session, file->size, subject, address) &&
            send_pieces(session, file, address, subject)) {
            ahead->fields.files[option] = NULL;
            ahead->fields.texts[option] = address;
        }
    }
}

/* One that cannot be deleted expires. */
void delete_uploads(struct session *session, const struct sent_ahead *ahead)
{
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        struct call call = {.method = "DELETE",
                            .path = ahead->addresses[option],
                            .headers = {TUS_HEADER},
                            .is_poll = true,
                            .is_cleanup = true};
        if (call.path[0]) {
            session_call(session, &call, NULL, &(struct problem){0});
        }
    }
}
