#include "core/runtime/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HUGE_PAGE_BYTES ((size_t)2 << 20)

void *memory_new(size_t bytes)
{
    size_t whole_pages = bytes - bytes % HUGE_PAGE_BYTES;
    void *memory = NULL;
    if (posix_memalign(&memory, whole_pages ? HUGE_PAGE_BYTES : CACHE_LINE_BYTES,
                       bytes ? bytes : 1) != 0) {
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (whole_pages) {
        madvise(memory, whole_pages, MADV_HUGEPAGE);
    }
#endif
    return memory;
}

static void touch_page(void *memory, size_t page, int thread)
{
    (void)thread;
    ((char *)memory)[page * HUGE_PAGE_BYTES] = 0;
}

void memory_touch(void *memory, size_t bytes, tomo_team *team)
{
    tomo_team_run(team, memory ? bytes / HUGE_PAGE_BYTES : 0, touch_page, memory);
}

float *memory_reuse(float **spare, size_t bytes, tomo_team *team)
{
    float *memory = *spare ? realloc(*spare, bytes) : memory_new(bytes);
    if (!*spare) {
        memory_touch(memory, bytes, team);
    } else if (memory) {
        *spare = NULL;
    }
    return memory;
}

/* Pages that calloc maps are not yet there, so that the advice comes in time. */
void *memory_new_zeroed(size_t count, size_t size)
{
    char *memory = calloc(count, size);
#ifdef MADV_HUGEPAGE
    size_t before = -(uintptr_t)memory % HUGE_PAGE_BYTES;
    if (memory && count * size >= before + HUGE_PAGE_BYTES) {
        size_t rest = count * size - before;
        madvise(memory + before, rest - rest % HUGE_PAGE_BYTES, MADV_HUGEPAGE);
    }
#endif
    return memory;
}

/* Each allocation begins with a link to the one before it, padded to malloc's alignment. */
void *arena_take(struct arena *arena, size_t count, size_t size)
{
    size_t link = _Alignof(max_align_t);
    void **block =
        count <= (SIZE_MAX - link) / size ? memory_new_zeroed(1, link + count * size) : NULL;
    if (!block) {
        arena->status = TOMO_NO_MEMORY;
        return NULL;
    }
    *block = arena->last;
    arena->last = block;
    return (char *)block + link;
}

void arena_release(struct arena *arena)
{
    while (arena->last) {
        void **block = arena->last;
        arena->last = *block;
        free(block);
    }
}
