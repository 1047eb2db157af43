/*
 * SplitMix64 (Steele, Lea and Flood, 2014) and the polar method (Marsaglia and Bray, 1964). Only
 * operations that IEEE 754 rounds exactly are used, so that neither the CPU nor the maths library
 * can change a result.
 */
#include "tomo/noise.h"

#include <float.h>
#include <math.h>

/* GCC fuses no multiplication and addition in standard C, and does not know the pragma. */
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

static uint64_t next_bits(uint64_t *state)
{
    *state += 0x9E3779B97F4A7C15U;
    uint64_t bits = (*state ^ (*state >> 30)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31);
}

/* From -1 to 1. */
static double next_uniform(uint64_t *state)
{
    return (double)(next_bits(state) >> 11) * 0x1p-52 - 1;
}

/* By the series of log m = 2·artanh((m − 1) / (m + 1)), to within 1e-12. */
static double logarithm(double value)
{
    int exponent = 0;
    double mantissa = frexp(value, &exponent);
    double ratio = (mantissa - 1) / (mantissa + 1);
    double sum = 0;
    for (int power = 23; power >= 1; power -= 2) {
        sum = sum * (ratio * ratio) + 1.0 / power;
    }
    return 2 * ratio * sum + exponent * M_LN2;
}

static void next_normal_pair(uint64_t *state, double pair[2])
{
    double square = 0;
    while (square == 0 || square >= 1) {
        pair[0] = next_uniform(state);
        pair[1] = next_uniform(state);
        square = pair[0] * pair[0] + pair[1] * pair[1];
    }
    double scale = sqrt(-2 * logarithm(square) / square);
    pair[0] *= scale;
    pair[1] *= scale;
}

void tomo_add_noise(float *values, size_t count, double deviation, uint64_t seed)
{
    uint64_t state = next_bits(&seed);
    double pair[2] = {0};
    for (size_t index = 0; index < count; index++) {
        if (index % 2 == 0) {
            next_normal_pair(&state, pair);
        }
        double noisy = values[index] + deviation * pair[index % 2];
        values[index] = (float)(fabs(noisy) > FLT_MAX ? copysign(FLT_MAX, noisy) : noisy);
    }
}
