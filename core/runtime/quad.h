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

/* Of the 4 × 4 floats in four quads. */
static inline void quad_transpose(quad *rows)
{
    quad top_left = __builtin_shufflevector(rows[0], rows[1], 0, 4, 1, 5);
    quad top_right = __builtin_shufflevector(rows[0], rows[1], 2, 6, 3, 7);
    quad bottom_left = __builtin_shufflevector(rows[2], rows[3], 0, 4, 1, 5);
    quad bottom_right = __builtin_shufflevector(rows[2], rows[3], 2, 6, 3, 7);
    rows[0] = __builtin_shufflevector(top_left, bottom_left, 0, 1, 4, 5);
    rows[1] = __builtin_shufflevector(top_left, bottom_left, 2, 3, 6, 7);
    rows[2] = __builtin_shufflevector(top_right, bottom_right, 0, 1, 4, 5);
    rows[3] = __builtin_shufflevector(top_right, bottom_right, 2, 3, 6, 7);
}

#endif
