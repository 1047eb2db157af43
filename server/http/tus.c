/* The version and the bodies of the tus protocol. routes/uploads.c has the rest. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "server/http/exchange.h"

/* A plain GET may come from any client, and OPTIONS is how one learns the version. */
bool tus_check_version(struct exchange *exchange)
{
    const struct route *route = exchange->route;
    const char *version = exchange_header(exchange, "Tus-Resumable");
    if (route->audience == AUDIENCE_ANYONE ||
        (version ? strcmp(version, TUS_VERSION) == 0 : route_reads(route))) {
        return true;
    }
    reply_add_header(&exchange->reply, "Tus-Version", TUS_VERSION);
    return problem_set(&exchange->problem, PROBLEM_TUS_VERSION, "Tus-Resumable",
                       "This address speaks tus. Send the header Tus-Resumable: " TUS_VERSION ".");
}

static bool check_size(struct exchange *exchange, uint64_t size)
{
    return size <= exchange->piece.room ||
           problem_set(&exchange->problem, PROBLEM_BODY_TOO_LARGE, NULL,
                       "The body is longer than the %" PRIu64 " bytes that the upload still lacks.",
                       exchange->piece.room);
}

bool tus_open_piece(struct exchange *exchange)
{
    struct arriving_piece *piece = &exchange->piece;
    const char *length = exchange_header(exchange, "Content-Length");
    if (length && !check_size(exchange, strtoull(length, NULL, 10))) {
        return false;
    }
    piece->file = file_create(exchange->request.folder, PIECE_FILE, "", &exchange->problem);
    if (piece->file) {
        fwrite(&piece->offset, sizeof piece->offset, 1, piece->file);
    }
    return piece->file != NULL;
}

bool tus_receive(struct exchange *exchange, const char *bytes, size_t length)
{
    struct arriving_piece *piece = &exchange->piece;
    piece->size += length;
    return check_size(exchange, piece->size) &&
           (file_append(piece->file, store_syncs_files(exchange->request.service->store), bytes,
                        length) ||
            problem_storage(&exchange->problem, "write the upload"));
}
