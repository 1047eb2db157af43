/* Large arrays, and arrays that are freed together. */
#ifndef CORE_RUNTIME_MEMORY_H
#define CORE_RUNTIME_MEMORY_H

#include <stddef.h>

#include "tomo/status.h"
#include "tomo/team.h"

#define CACHE_LINE_BYTES 64

/*
 * Like malloc, but it begins on a cache line, and a large array gets huge pages where the system
 * grants them. Those are quicker both to fault in and to walk across.
 */
void *memory_new(size_t bytes);

/*
 * Has the team fault in the huge pages of an array from memory_new, which may be NULL, and spoils
 * its contents. Threads that come to a fresh page together would each wait for all of it.
 */
void memory_touch(void *memory, size_t bytes, tomo_team *team);

/* Takes over `*spare`, which may be NULL, to save new pages. Only malloc's alignment is certain. */
float *memory_reuse(float **spare, size_t bytes, tomo_team *team);

/* Like calloc, with huge pages too. */
void *memory_new_zeroed(size_t count, size_t size);

/* All zeros is an empty one. Its user takes what it needs, and then tests `status` once. */
struct arena {
    void *last;
    tomo_status status; /* TOMO_NO_MEMORY once any allocation has failed */
};

/* Like calloc. */
void *arena_take(struct arena *arena, size_t count, size_t size);
void arena_release(struct arena *arena);

#endif
