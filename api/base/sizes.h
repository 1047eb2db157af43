#ifndef API_BASE_SIZES_H
#define API_BASE_SIZES_H

#include <stddef.h>

static inline size_t smaller(size_t one, size_t other)
{
    return one < other ? one : other;
}

#endif
