/* Resumable uploads by tus 1.0.0. http/tus.c checks the version and receives the bodies. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include <nettle/base64.h>
#include <nettle/sha1.h>

#include "api/base/folder.h"
#include "api/base/json.h"
#include "api/formats/series/series.h"
#include "server/routes/routes.h"

#define PIECE_TYPE "application/offset+octet-stream"
#define CHECKSUM_ALGORITHM "sha1"

bool describe_uploads(const struct request *request, struct reply *reply, struct problem *problem)
{
    (void)problem;
    reply->status = 204;
    reply_add_header(reply, "Tus-Version", TUS_VERSION);
    reply_add_header(reply, "Tus-Extension", "creation,expiration,termination,checksum");
    reply_add_header(reply, "Tus-Checksum-Algorithm", CHECKSUM_ALGORITHM);
    reply_add_header(reply, "Tus-Max-Size", "%zu", request->service->limits.upload_bytes);
    return true;
}

static bool find_upload(const struct request *request, const char *id, struct upload *upload,
                        struct problem *problem)
{
    const struct token *token = &request->actor.token;
    return store_get_upload(request->service->store, id,
                            token->role == ROLE_ADMIN ? NULL : token->owner, upload, problem);
}

static void add_state(struct reply *reply, const struct upload *upload)
{
    char date[32];
    strftime(date, sizeof date, "%a, %d %b %Y %H:%M:%S GMT",
             gmtime_r(&(time_t){upload->expires_at / 1000000}, &(struct tm){0}));
    reply_add_header(reply, "Upload-Offset", "%" PRIu64, upload->received);
    reply_add_header(reply, "Upload-Expires", "%s", date);
}

static bool reply_upload(struct reply *reply, int status, const struct upload *upload,
                         struct problem *problem)
{
    struct json_builder document = json_object();
    json_put_string(&document, "id", upload->id);
    json_put_number(&document, "length", (double)upload->length);
    json_put_number(&document, "offset", (double)upload->received);
    json_put_time(&document, "expires_at", upload->expires_at);
    add_state(reply, upload);
    return reply_json(reply, status, json_finish(&document), problem);
}

/* A number that does not fit becomes the largest, which every limit refuses. */
static bool read_count(const struct request *request, const char *name, uint64_t *count,
                       struct problem *problem)
{
    const char *text = request->header(request, name);
    if (!text || !text[0] || text[strspn(text, "0123456789")]) {
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, name,
                           "The header %s must give a number of bytes.", name);
    }
    *count = strtoull(text, NULL, 10);
    return true;
}

/* `bytes` has room for `length` of them. */
static bool decode_base64(const char *text, size_t length, uint8_t *bytes, size_t *count)
{
    struct base64_decode_ctx state;
    base64_decode_init(&state);
    *count = length;
    return base64_decode_update(&state, count, bytes, length, text) && base64_decode_final(&state);
}

/* Checks pairs of a key and a value in base64, and copies any `filename` into `name`. */
static bool read_metadata(const char *text, char name[SERIES_LABEL_SIZE])
{
    for (const char *letter = text; *letter; letter++) {
        if (*letter < ' ' || *letter > '~') {
            return false;
        }
    }
    while (*text) {
        uint8_t value[UPLOAD_METADATA_SIZE];
        size_t count = 0;
        text += strspn(text, " ");
        size_t key_length = strcspn(text, " ,");
        size_t length = strcspn(text, ",");
        if (key_length == 0 ||
            !decode_base64(text + key_length, length - key_length, value, &count)) {
            return false;
        }
        if (count > 0 && strncmp(text, "filename ", strlen("filename ")) == 0) {
            snprintf(name, SERIES_LABEL_SIZE, "%.*s", (int)count, (const char *)value);
        }
        text += length + (text[length] == ',');
    }
    return true;
}

bool create_upload(const struct request *request, struct reply *reply, struct problem *problem)
{
    const struct limits *limits = &request->service->limits;
    const char *metadata = request->header(request, "Upload-Metadata");
    struct upload upload = {0};
    if (!read_count(request, "Upload-Length", &upload.length, problem)) {
        return false;
    }
    if (upload.length > limits->upload_bytes) {
        return problem_set(problem, PROBLEM_BODY_TOO_LARGE, "Upload-Length",
                           "Upload-Length is over this server's limit of %zu bytes for an upload.",
                           limits->upload_bytes);
    }
    if (snprintf(upload.metadata, sizeof upload.metadata, "%s", metadata ? metadata : "") >=
            UPLOAD_METADATA_SIZE ||
        !read_metadata(upload.metadata, (char[SERIES_LABEL_SIZE]){0})) {
        return problem_set(
            problem, PROBLEM_MALFORMED_REQUEST, "Upload-Metadata",
            "Upload-Metadata must be under %d characters of keys and their values in "
            "base64, as in \"filename c2Nhbi5oNQ==\".",
            UPLOAD_METADATA_SIZE);
    }
    if (!random_id(upload.id, sizeof upload.id, problem) ||
        !store_create_upload(request->service->store, &upload, request->actor.token.owner, limits,
                             problem)) {
        return false;
    }
    reply_add_header(reply, "Location", "/v1/uploads/%s", upload.id);
    return reply_upload(reply, 201, &upload, problem);
}

bool get_upload(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct upload upload;
    if (!find_upload(request, request->id, &upload, problem)) {
        return false;
    }
    reply_add_header(reply, "Upload-Length", "%" PRIu64, upload.length);
    if (upload.metadata[0]) {
        reply_add_header(reply, "Upload-Metadata", "%s", upload.metadata);
    }
    return reply_upload(reply, 200, &upload, problem);
}

static bool take_checksum(const struct request *request, struct problem *problem)
{
    static const char start[] = CHECKSUM_ALGORITHM " ";
    const char *text = request->header(request, "Upload-Checksum");
    char *checksum = request->piece->checksum;
    if (text && (strncmp(text, start, strlen(start)) != 0 ||
                 strlen(text) != strlen(start) + BASE64_ENCODE_RAW_LENGTH(SHA1_DIGEST_SIZE))) {
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, "Upload-Checksum",
                           "Upload-Checksum must be " CHECKSUM_ALGORITHM
                           ", a space, and the body's digest in base64.");
    }
    snprintf(checksum, sizeof request->piece->checksum, "%s", text ? text + strlen(start) : "");
    return true;
}

bool admit_piece(const struct request *request, struct reply *reply, struct problem *problem)
{
    (void)reply;
    struct arriving_piece *piece = request->piece;
    const char *type = request->header(request, "Content-Type");
    struct upload upload;
    if (!type || strcasecmp(type, PIECE_TYPE) != 0) {
        return problem_set(problem, PROBLEM_UNSUPPORTED_MEDIA_TYPE, NULL,
                           "Content-Type must be " PIECE_TYPE ".");
    }
    if (!read_count(request, "Upload-Offset", &piece->offset, problem) ||
        !take_checksum(request, problem) || !find_upload(request, request->id, &upload, problem)) {
        return false;
    }
    piece->room = upload.length - upload.received;
    return piece->offset == upload.received || refuse_offset(&upload, piece->offset, problem);
}

static bool verify_checksum(const struct request *request, struct problem *problem)
{
    const struct arriving_piece *piece = request->piece;
    uint8_t block[1 << 16];
    struct sha1_ctx state;
    sha1_init(&state);
    struct source *file = file_open(request->folder, PIECE_FILE, "", problem);
    bool read = file != NULL;
    for (uint64_t done = 0; read && done < piece->size; done += sizeof block) {
        size_t length = smaller(piece->size - done, sizeof block);
        read = source_read(file, sizeof piece->offset + done, length, block, problem);
        sha1_update(&state, read ? length : 0, block);
    }
    source_free(file);
    char found[BASE64_ENCODE_RAW_LENGTH(SHA1_DIGEST_SIZE) + 1] = "";
    sha1_digest(&state, SHA1_DIGEST_SIZE, block);
    base64_encode_raw(found, SHA1_DIGEST_SIZE, block);
    return read &&
           (strcmp(found, piece->checksum) == 0 ||
            problem_set(problem, PROBLEM_CHECKSUM_MISMATCH, "Upload-Checksum",
                        "The body that arrived has the digest %s, and was not kept. Send it again.",
                        found));
}

bool add_piece(const struct request *request, struct reply *reply, struct problem *problem)
{
    const struct service *service = request->service;
    struct arriving_piece *arrived = request->piece;
    struct cost cost = {.seconds = (double)arrived->size * SECONDS_PER_KEPT_BYTE};
    if (!allowance_covers(request->allowance, NULL, cost, problem)) {
        return false;
    }
    FILE *file = arrived->file;
    arrived->file = NULL;
    struct piece piece = {request->folder, arrived->offset, arrived->size};
    struct upload upload;
    bool added = file_close(file, true, problem) &&
                 (!arrived->checksum[0] || verify_checksum(request, problem)) &&
                 (piece.size == 0 ? find_upload(request, request->id, &upload, problem)
                                  : store_add_piece(service->store, request->id, &piece,
                                                    &service->limits, &upload, problem));
    if (added) {
        reply->status = 204;
        add_state(reply, &upload);
    }
    return added;
}

bool delete_upload(const struct request *request, struct reply *reply, struct problem *problem)
{
    reply->status = 204;
    return find_upload(request, request->id, &(struct upload){0}, problem) &&
           store_delete_upload(request->service->store, request->id, problem);
}

static bool describe_named(const void *request, const char *id, uint64_t *size, char *name,
                           struct problem *problem)
{
    struct upload upload;
    if (!find_upload(request, id, &upload, problem)) {
        return false;
    }
    *size = upload.length;
    read_metadata(upload.metadata, name);
    return upload.received == upload.length ||
           problem_set(problem, PROBLEM_UPLOAD_INCOMPLETE, NULL,
                       "Only %" PRIu64 " of its %" PRIu64
                       " bytes have arrived. Send the rest first.",
                       upload.received, upload.length);
}

static bool copy_named(const void *context, const char *id, FILE *out, struct problem *problem)
{
    const struct request *request = context;
    struct upload upload;
    return find_upload(request, id, &upload, problem) &&
           store_copy_upload(request->service->store, &upload, out, problem);
}

struct upload_finder upload_finder_of(const struct request *request)
{
    return (struct upload_finder){describe_named, copy_named, request};
}
