/* Large arrays. */
#ifndef CORE_RUNTIME_MEMORY_H
#define CORE_RUNTIME_MEMORY_H

#include <stddef.h>

#define CACHE_LINE_BYTES 64

/*
 * Like malloc, but it begins on a cache line, and a large array gets huge pages where the system
 * grants them. Those are quicker both to fault in and to walk across.
 */
void *memory_new(size_t bytes);

#endif
