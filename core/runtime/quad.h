/* Four floats, which GCC and Clang map to one register on any CPU with vectors. */
#ifndef CORE_RUNTIME_QUAD_H
#define CORE_RUNTIME_QUAD_H

#include <string.h>

typedef float quad __attribute__((vector_size(4 * sizeof(float))));

/* These need no alignment. */
static inline quad quad_load(const float *floats)
{
    quad loaded;
    memcpy(&loaded, floats, sizeof loaded);
    return loaded;
}

static inline void quad_store(float *floats, quad value)
{
    memcpy(floats, &value, sizeof value);
}

static inline void quad_add_to(float *floats, quad addend)
{
    quad_store(floats, quad_load(floats) + addend);
}

#endif
