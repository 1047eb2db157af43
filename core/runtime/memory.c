#include "core/runtime/memory.h"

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
