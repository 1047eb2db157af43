/*
 * Appends to a file on a thread of its own, so that the next slice is found while one is
 * written.
 */
#ifndef SERVER_JOBS_WRITER_H
#define SERVER_JOBS_WRITER_H

#include <stdbool.h>
#include <stdio.h>

#include "tomo/team.h"

struct writer;

/* For pieces of `count` values, of which it holds one. NULL without memory. */
struct writer *writer_new(FILE *file, bool is_synced, size_t count, tomo_team *team);

/* Waits for the piece before, and copies this one. False, with errno set, if any write failed. */
bool writer_append(struct writer *writer, const float *values);

/* Waits for the last piece, frees the writer, and answers likewise. It accepts NULL. */
bool writer_finish(struct writer *writer);

#endif
