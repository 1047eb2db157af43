#include <immintrin.h>
#include <string.h>

#include "core/operators/fourier/kernels.h"

struct sample_weights {
    __m256 along[2];
    __m256 across[TAPS];
};

static inline struct sample_weights weights_of(const struct band *band, const struct run *run)
{
    struct sample_weights weights;
    const struct tap_step *step = step_at(band, run->column);
    __m256 rest = _mm256_set1_ps(rest_at(run->column));
    for (size_t half = 0; half < 2; half++) {
        size_t first = pairs_at(run->column) + 8 * half;
        weights.along[half] = _mm256_fmadd_ps(rest, _mm256_loadu_ps(step->slope.pairs + first),
                                              _mm256_loadu_ps(step->start.pairs + first));
    }
    step = step_at(band, run->row);
    rest = _mm256_set1_ps(rest_at(run->row));
    __m256 four = _mm256_fmadd_ps(rest, _mm256_broadcast_ps((const __m128 *)step->slope.single),
                                  _mm256_broadcast_ps((const __m128 *)step->start.single));
    weights.across[0] = _mm256_shuffle_ps(four, four, 0x00);
    weights.across[1] = _mm256_shuffle_ps(four, four, 0x55);
    weights.across[2] = _mm256_shuffle_ps(four, four, 0xAA);
    weights.across[3] = _mm256_shuffle_ps(four, four, 0xFF);
    weights.across[4] = _mm256_fmadd_ps(rest, _mm256_set1_ps(step->slope.single[4]),
                                        _mm256_set1_ps(step->start.single[4]));
    return weights;
}

static inline __m256 signs_of(const struct run *run)
{
    return _mm256_blend_ps(_mm256_set1_ps(1), _mm256_set1_ps(run->imaginary_sign), 0xAA);
}

static void spread(const struct band *given, const struct run *whole)
{
    const struct band band = *given;
    const __m256 signs = signs_of(whole);
    for (struct run run = *whole; run.count-- > 0; advance(&band, &run)) {
        struct sample_weights weights = weights_of(&band, &run);
        float *window = window_at(&band, run.row, run.column);
        double both;
        memcpy(&both, run.samples, sizeof both);
        __m256 sample = signs * _mm256_castpd_ps(_mm256_set1_pd(both));
        __m256 shares[] = {weights.along[0] * sample, weights.along[1] * sample};
        for (size_t tap = 0; tap < TAPS; tap++, window += 2 * band.stride) {
            for (size_t half = 0; half < 2; half++) {
                __m256 cells = _mm256_load_ps(window + 8 * half);
                _mm256_store_ps(window + 8 * half,
                                _mm256_fmadd_ps(weights.across[tap], shares[half], cells));
            }
        }
    }
}

static void gather(const struct band *given, const struct run *whole)
{
    const struct band band = *given;
    const __m256 signs = signs_of(whole);
    for (struct run run = *whole; run.count-- > 0; advance(&band, &run)) {
        struct sample_weights weights = weights_of(&band, &run);
        const float *window = window_at(&band, run.row, run.column);
        __m256 sums[] = {weights.across[0] * _mm256_load_ps(window),
                         weights.across[0] * _mm256_load_ps(window + 8)};
        for (size_t tap = 1; tap < TAPS; tap++) {
            window += 2 * band.stride;
            for (size_t half = 0; half < 2; half++) {
                sums[half] = _mm256_fmadd_ps(weights.across[tap], _mm256_load_ps(window + 8 * half),
                                             sums[half]);
            }
        }
        __m256 four = _mm256_fmadd_ps(weights.along[0], sums[0], weights.along[1] * sums[1]);
        __m128 two = _mm256_castps256_ps128(four) + _mm256_extractf128_ps(four, 1);
        __m128 sample = _mm256_castps256_ps128(signs) * (two + _mm_movehl_ps(two, two));
        _mm_storeu_si64(run.samples, _mm_castps_si128(sample));
    }
}

/* Four complex products, with the parts of each factor given twice. */
static inline __m256 multiply(__m256 values, __m256 real, __m256 imaginary)
{
    return _mm256_fmaddsub_ps(values, real, _mm256_shuffle_ps(values, values, 0xB1) * imaginary);
}

static void modulate(const struct modulation *modulation, size_t block_count, float complex *values)
{
    const __m256i twice = _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3);
    const float *gains = modulation->gains;
    const float complex *turns = modulation->turns;
    double complex start = 1;
    for (size_t block = 0; block < block_count; block++) {
        __m256 real = _mm256_set1_ps((float)creal(start));
        __m256 imaginary = _mm256_set1_ps((float)cimag(start));
        for (size_t index = 0; index < TURN_BLOCK; index += 4, gains += 4, values += 4) {
            __m256 factors =
                multiply(_mm256_loadu_ps((const float *)(turns + index)), real, imaginary) *
                _mm256_permutevar8x32_ps(_mm256_castps128_ps256(_mm_loadu_ps(gains)), twice);
            _mm256_storeu_ps((float *)values,
                             multiply(_mm256_loadu_ps((float *)values), _mm256_moveldup_ps(factors),
                                      _mm256_movehdup_ps(factors)));
        }
        start = turn_by(start, modulation->block_turn);
    }
}

const struct gridding_kernels gridding_kernels_avx2 = {spread, gather, modulate};
