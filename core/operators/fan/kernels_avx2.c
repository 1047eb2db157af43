#include <immintrin.h>

#define LANES 8
#include "core/operators/fan/vector_kernels.h"

UNROLLED vector multiply_add(vector a, vector b, vector c)
{
    return _mm256_fmadd_ps(a, b, c);
}

UNROLLED vector multiply_subtract(vector a, vector b, vector c)
{
    return _mm256_fnmadd_ps(a, b, c);
}

UNROLLED vector larger(vector a, vector b)
{
    return _mm256_max_ps(a, b);
}

UNROLLED vector smaller(vector a, vector b)
{
    return _mm256_min_ps(a, b);
}

/* Read as integers they compare alike, and more ports compare integers. */
UNROLLED vector at_least(vector value, vector bound)
{
    return (vector)_mm256_max_epi32((__m256i)value, (__m256i)bound);
}

UNROLLED bool any(integers mask)
{
    return _mm256_movemask_ps((vector)mask) != 0;
}

UNROLLED vector join(const quad *quads)
{
    return _mm256_set_m128(quads[1], quads[0]);
}

UNROLLED vector spread(const vector *lanes, int part)
{
    return broadcast(((const float *)lanes)[part]);
}

UNROLLED vector interleave_low(vector a, vector b)
{
    return _mm256_unpacklo_ps(a, b);
}

UNROLLED vector interleave_high(vector a, vector b)
{
    return _mm256_unpackhi_ps(a, b);
}

const struct fan_kernels fan_kernels_avx2 = {LANES, project, backproject, average, count_entries};
