/* GCC and Clang map vectors of four floats to any CPU. */
#define LANES 4
#define MULTIPLY_ADD(vector, factor, addend) ((vector) * (factor) + (addend))
#include "core/operators/cone/column_kernels.h"
#include "core/runtime/quad.h"

typedef int32_t integers __attribute__((vector_size(sizeof(quad))));

UNROLLED quad smaller(quad one, quad other)
{
    integers is_less = one < other;
    return (quad)(((integers)one & is_less) | ((integers)other & ~is_less));
}

/* Each output loads its inputs as a quad, and a transposition sorts them by tap. */
UNROLLED void resample_by_taps(struct resampling cells, bool adds, int tap_count)
{
    const int64_t one = (int64_t)1 << FRACTION_BITS;
    const float *inputs = cells.input - COLUMN_BEFORE;
    int64_t step = (int64_t)(cells.step * (double)one + 0.5);
    int64_t position = (int64_t)((cells.start + COLUMN_BEFORE) * (double)one);
    const int32_t fraction = (int32_t)(one - 1);
    const int32_t advance = (int32_t)(LANES * step & fraction);
    const quad length = (quad){0} + (float)cells.step;
    const quad whole = {1, 1, 1, 1};
    integers into =
        (int32_t)(position & fraction) + (integers){0, 1, 2, 3} * (int32_t)(step & fraction);
    for (int cell = 0; cell < cells.output_count; cell += LANES, position += LANES * step) {
        into &= fraction;
        quad weight = whole - __builtin_convertvector(into, quad) * (float)QUANTUM;
        weight = tap_count == 2 ? smaller(weight, length) : weight;
        quad left = length;
        quad sum = adds ? quad_load(cells.output + cell) : (quad){0};
        for (int first = 0; first < tap_count; first += LANES) {
            quad taps[LANES];
            for (int lane = 0; lane < LANES; lane++) {
                /* Lanes beyond the last output stay within the margin. */
                int64_t index = (position + lane * step) >> FRACTION_BITS;
                bool is_beyond = tap_count > LANES && cell + lane >= cells.output_count;
                taps[lane] = is_beyond ? (quad){0} : quad_load(inputs + index + first);
            }
            quad_transpose(taps);
            for (int tap = 0; tap < LANES && first + tap < tap_count; tap++) {
                sum += weight * taps[tap];
                left -= weight;
                weight = first + tap < tap_count - 2 ? smaller(left, whole) : left;
            }
        }
        quad_store(cells.output + cell, sum);
        into += advance;
    }
}

const struct cone_kernels cone_kernels_portable = {find_footprints, project, backproject,
                                                   count_for_bins, count_for_voxels};
