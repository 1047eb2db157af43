#include <immintrin.h>

#define LANES 8
#define MULTIPLY_ADD(vector, factor, addend) _mm256_fmadd_ps(vector, _mm256_set1_ps(factor), addend)
#include "core/operators/cone/column_kernels.h"

/*
 * Each lane takes its inputs from a window of eight by a permutation, and moves the window by one
 * for each further tap. Where outputs are longer than inputs, only the first lanes fit the window.
 * Positions are in fixed point, and in the lanes they count from the window.
 */
UNROLLED void resample_by_taps(struct resampling cells, bool adds, int tap_count)
{
    const int64_t one = (int64_t)1 << FRACTION_BITS;
    int64_t step = (int64_t)(cells.step * (double)one + 0.5);
    int64_t position = (int64_t)((cells.start + COLUMN_BEFORE) * (double)one);
    int used = tap_count == 2 ? LANES : 1 + (int)((LANES - 1) / (cells.step + QUANTUM));
    const __m256i numbers = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    const __m256i fraction = _mm256_set1_epi32((int)one - 1);
    const __m256i offsets = _mm256_mullo_epi32(numbers, _mm256_set1_epi32((int)step));
    const __m256i advance = _mm256_set1_epi32((int)(used * step & (one - 1)));
    const __m256 is_used = (__m256)_mm256_cmpgt_epi32(_mm256_set1_epi32(used), numbers);
    const __m256 length = _mm256_set1_ps((float)cells.step);
    const __m256 whole = _mm256_set1_ps(1);
    __m256i first = _mm256_set1_epi32((int)(position & (one - 1)));
    __m256 before = adds ? _mm256_loadu_ps(cells.output) : whole;
    const float *end = cells.output + cells.output_count;
    for (float *output = cells.output; output < end; output += used) {
        const float *window = cells.input - COLUMN_BEFORE + (position >> FRACTION_BITS);
        __m256i starts = _mm256_add_epi32(first, offsets);
        __m256i indices = _mm256_srli_epi32(starts, FRACTION_BITS);
        __m256 into = _mm256_cvtepi32_ps(_mm256_and_si256(starts, fraction));
        __m256 weight = _mm256_fnmadd_ps(into, _mm256_set1_ps((float)QUANTUM), whole);
        weight = tap_count == 2 ? _mm256_min_ps(weight, length) : weight;
        __m256 left = length - weight;
        __m256 sum = weight * _mm256_permutevar8x32_ps(_mm256_loadu_ps(window), indices);
        for (int tap = 1; tap < tap_count; tap++) {
            weight = tap < tap_count - 1 ? _mm256_min_ps(left, whole) : left;
            left -= weight;
            __m256 inputs = _mm256_permutevar8x32_ps(_mm256_loadu_ps(window + tap), indices);
            sum = _mm256_fmadd_ps(weight, inputs, sum);
        }
        if (adds) {
            /* The next outputs are loaded before this store overlaps them. */
            sum = before + (tap_count == 2 ? sum : _mm256_and_ps(sum, is_used));
            before = _mm256_loadu_ps(output + used);
        }
        _mm256_storeu_ps(output, sum);
        first = _mm256_and_si256(_mm256_add_epi32(first, advance), fraction);
        position += used * step;
    }
}

const struct cone_kernels cone_kernels_avx2 = {find_footprints, project, backproject,
                                               count_for_bins, count_for_voxels};
