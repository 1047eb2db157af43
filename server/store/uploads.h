/*
 * Files that arrive in pieces, ahead of the jobs that name them. An upload is its owner's alone,
 * and ends when it is deleted or has had no piece for a while. Where `owner` is NULL, anyone's will
 * do.
 */
#ifndef SERVER_STORE_UPLOADS_H
#define SERVER_STORE_UPLOADS_H

#include "api/base/limits.h"
#include "server/store/store.h"

enum {
    UPLOAD_METADATA_SIZE = 1024,
    MOST_PIECES = 100000,
};

/* A piece's file begins with the offset of its first byte in the upload, as a uint64_t. */
#define PIECE_FILE "piece"

struct upload {
    char id[JOB_ID_SIZE];
    uint64_t length;
    uint64_t received;
    size_t piece_count;
    int64_t expires_at; /* microseconds since 1970 */
    char metadata[UPLOAD_METADATA_SIZE];
};

/* From its id, length and metadata. It sets the rest. */
bool store_create_upload(struct store *store, struct upload *upload, const char *owner,
                         const struct limits *limits, struct problem *problem);

/* PROBLEM_NOT_FOUND if there is none, in the same words for another's and one that has expired. */
bool store_get_upload(struct store *store, const char *id, const char *owner, struct upload *upload,
                      struct problem *problem);

struct piece {
    const char *folder;
    uint64_t offset;
    uint64_t size;
};

/*
 * Durably adds a piece that began where the upload then stood. What has been received since is not
 * replaced, and a piece that adds nothing to that is refused.
 */
bool store_add_piece(struct store *store, const char *id, const struct piece *piece,
                     const struct limits *limits, struct upload *upload, struct problem *problem);

/* Writes all that has been received. */
bool store_copy_upload(struct store *store, const struct upload *upload, FILE *out,
                       struct problem *problem);

bool store_delete_upload(struct store *store, const char *id, struct problem *problem);

/* Deletes one that has expired, if there is one. */
bool store_expire_upload(struct store *store, bool *found, struct problem *problem);

bool refuse_offset(const struct upload *upload, uint64_t offset, struct problem *problem);

#endif
