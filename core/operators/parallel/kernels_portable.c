#include "core/runtime/quad.h"

typedef quad vector;

#define LANES 4
#define load quad_load
#define store quad_store

static inline vector broadcast(float value)
{
    return (vector){value, value, value, value};
}

static inline vector add(vector a, vector b)
{
    return a + b;
}

static inline vector multiply_add(vector a, vector b, vector c)
{
    return a * b + c;
}

/* The compiler turns the loop into one instruction. */
static inline vector larger(vector a, vector b)
{
    vector result;
    for (int lane = 0; lane < LANES; lane++) {
        result[lane] = a[lane] > b[lane] ? a[lane] : b[lane];
    }
    return result;
}

#include "core/operators/parallel/vector_kernels.h"

const struct parallel_kernels parallel_kernels_portable = {project, backproject};
