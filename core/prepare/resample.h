/* Reading a view between its bins. */
#ifndef CORE_PREPARE_RESAMPLE_H
#define CORE_PREPARE_RESAMPLE_H

#include <float.h>
#include <math.h>
#include <stddef.h>

#define TAP_COUNT 6

/* The weights of Lanczos's kernel of three lobes, which blurs edges less than a cubic does. */
struct taps {
    ptrdiff_t first;
    float weights[TAP_COUNT];
};

/* The position must be finite. Far beyond the view's ends, all positions are alike. */
static inline struct taps taps_at(double position)
{
    position = fmax(-1e9, fmin(position, 1e9));
    struct taps taps = {.first = (ptrdiff_t)floor(position) - 2};
    float sum = 0;
    for (int tap = 0; tap < TAP_COUNT; tap++) {
        double phase = M_PI * (position - (double)(taps.first + tap));
        taps.weights[tap] =
            phase == 0 ? 1 : (float)(3 * sin(phase) * sin(phase / 3) / phase / phase);
        sum += taps.weights[tap];
    }
    for (int tap = 0; tap < TAP_COUNT; tap++) {
        taps.weights[tap] /= sum;
    }
    return taps;
}

/* The value `offset` bins after the taps' position. The end bins stand for all beyond them. */
static inline float read_taps(const struct taps *taps, const float *view, size_t bin_count,
                              size_t offset)
{
    ptrdiff_t last = (ptrdiff_t)bin_count - 1;
    float value = 0;
    for (int tap = 0; tap < TAP_COUNT; tap++) {
        ptrdiff_t bin = taps->first + (ptrdiff_t)offset + tap;
        value += taps->weights[tap] * view[bin < 0 ? 0 : bin > last ? last : bin];
    }
    return value;
}

/* The variances' mean, by the squares of the taps. A tap that is only rounding takes no part. */
static inline float read_variance(const struct taps *taps, const float *view, size_t bin_count,
                                  size_t offset)
{
    float sum = 0;
    float shares = 0;
    for (int tap = 0; tap < TAP_COUNT; tap++) {
        ptrdiff_t bin = taps->first + (ptrdiff_t)offset + tap;
        float share = taps->weights[tap] * taps->weights[tap];
        if (share > FLT_EPSILON * FLT_EPSILON && bin >= 0 && bin < (ptrdiff_t)bin_count) {
            sum += share * view[bin];
            shares += share;
        }
    }
    /* A position beyond the view's ends was not measured. */
    return shares > 0.25F ? sum / shares : INFINITY;
}

#endif
