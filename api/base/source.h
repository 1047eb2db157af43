/* Bytes that can be read at any offset: a local file, memory, or a file in the store. */
#ifndef API_BASE_SOURCE_H
#define API_BASE_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "api/base/buffer.h"
#include "api/base/problem.h"

/*
 * An implementation embeds this as its first member. One thread at a time reads a source, unless
 * that is local.
 */
struct source {
    uint64_t size;
    /* Called within `size` only. Sets errno on failure. */
    bool (*read)(struct source *source, uint64_t offset, size_t length, void *bytes);
    void (*free)(struct source *source);
};

/* Such a `read`, of an open file. */
bool descriptor_read(int descriptor, uint64_t offset, size_t length, void *bytes);

/* These return NULL on failure. */
struct source *source_from_path(const char *path, struct problem *problem);

/* Takes over the descriptor, on failure too. */
struct source *source_from_descriptor(int descriptor, struct problem *problem);

/* Of a source from one of those two, and of no other. It stays the source's. */
int source_descriptor(const struct source *source);

/* Takes over `bytes`, which came from malloc, on failure too. */
struct source *source_from_memory(void *bytes, size_t size, struct problem *problem);

/*
 * The head's bytes, and then `length` of `rest` from `offset` on. It takes over both, on failure
 * too. The head may be NULL, and a NULL `rest` is a failure that has set the problem already.
 */
struct source *source_splice(struct buffer *head, struct source *rest, uint64_t offset,
                             uint64_t length, struct problem *problem);

/* A `read` from several pieces. `read_piece` returns how much it read, or 0 on failure. */
bool source_read_pieces(struct source *source, uint64_t offset, size_t length, void *bytes,
                        size_t (*read_piece)(struct source *source, uint64_t offset, size_t length,
                                             void *bytes));

/* Whether it is of a local file or of memory, so that reads wait for nothing but the local disk. */
bool source_is_local(const struct source *source);

/* Has the system begin to read a range of a local file. It does not wait. */
void source_expect(struct source *source, uint64_t offset, uint64_t length);

void source_free(struct source *source);

/* Reads all of the range or fails. A range beyond the end is the caller's fault. */
bool source_read(struct source *source, uint64_t offset, size_t length, void *bytes,
                 struct problem *problem);

/* Reads up to `*length` bytes from the start, and lowers `*length` to what there was. */
bool source_read_start(struct source *source, void *bytes, size_t *length, struct problem *problem);

bool source_copy(struct source *source, uint64_t offset, uint64_t length, FILE *out,
                 struct problem *problem);

/* The whole of it, followed by a NUL, for free(). The caller has checked that the size is sane. */
char *source_read_all(struct source *source, struct problem *problem);

/* For the length of the next piece. */
static inline size_t smaller(size_t one, size_t other)
{
    return one < other ? one : other;
}

#endif
