/* GCC and Clang map vectors of four floats to any CPU. */
#define LANES 4
#include "core/operators/fan/vector_kernels.h"

UNROLLED vector multiply_add(vector a, vector b, vector c)
{
    return c + a * b;
}

UNROLLED vector multiply_subtract(vector a, vector b, vector c)
{
    return c - a * b;
}

UNROLLED vector either(integers choice, vector a, vector b)
{
    return (vector)(((integers)a & choice) | ((integers)b & ~choice));
}

UNROLLED vector larger(vector a, vector b)
{
    return either(a > b, a, b);
}

UNROLLED vector smaller(vector a, vector b)
{
    return either(a < b, a, b);
}

UNROLLED vector at_least(vector value, vector bound)
{
    return larger(value, bound);
}

UNROLLED bool any(integers mask)
{
    uint64_t halves[2];
    memcpy(halves, &mask, sizeof halves);
    return (halves[0] | halves[1]) != 0;
}

UNROLLED vector join(const quad *quads)
{
    return quads[0];
}

UNROLLED vector spread(const vector *lanes, int part)
{
    return broadcast(((const float *)lanes)[part / 2]);
}

UNROLLED vector interleave_low(vector a, vector b)
{
    return (vector){a[0], b[0], a[1], b[1]};
}

UNROLLED vector interleave_high(vector a, vector b)
{
    return (vector){a[2], b[2], a[3], b[3]};
}

const struct fan_kernels fan_kernels_portable = {LANES, project, backproject, average,
                                                 count_entries};
