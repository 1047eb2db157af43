#ifndef EMULATE_AVX512
#include <immintrin.h>
#endif

#define LANES 16
#include "core/operators/fan/vector_kernels.h"

UNROLLED vector multiply_add(vector a, vector b, vector c)
{
    return _mm512_fmadd_ps(a, b, c);
}

UNROLLED vector multiply_subtract(vector a, vector b, vector c)
{
    return _mm512_fnmadd_ps(a, b, c);
}

UNROLLED vector larger(vector a, vector b)
{
    return _mm512_max_ps(a, b);
}

UNROLLED vector smaller(vector a, vector b)
{
    return _mm512_min_ps(a, b);
}

UNROLLED vector at_least(vector value, vector bound)
{
    return larger(value, bound);
}

UNROLLED bool any(integers mask)
{
    return _mm512_test_epi32_mask((__m512i)mask, (__m512i)mask) != 0;
}

UNROLLED vector join(const quad *quads)
{
    vector joined = _mm512_broadcast_f32x4(quads[0]);
    joined = _mm512_insertf32x4(joined, quads[1], 1);
    joined = _mm512_insertf32x4(joined, quads[2], 2);
    return _mm512_insertf32x4(joined, quads[3], 3);
}

UNROLLED vector spread(const vector *lanes, int part)
{
    integers halves = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    return _mm512_permutexvar_ps((__m512i)(halves + 2 * part), *lanes);
}

UNROLLED vector interleave_low(vector a, vector b)
{
    return _mm512_unpacklo_ps(a, b);
}

UNROLLED vector interleave_high(vector a, vector b)
{
    return _mm512_unpackhi_ps(a, b);
}

const struct fan_kernels fan_kernels_avx512 = {LANES, project, backproject, average, count_entries};
