/*
 * SplitMix64 (Steele, Lea and Flood, 2014) and the polar method (Marsaglia and Bray, 1964). For
 * Gaussian noise only operations that IEEE 754 rounds exactly are used, so that neither the CPU nor
 * the maths library can change a result.
 */
#include "tomo/noise.h"

#include <float.h>
#include <math.h>

#include "core/prepare/photon_noise.h"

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

/* Above 0, and below 1. */
static double next_fraction(uint64_t *state)
{
    return ((double)(next_bits(state) >> 12) + 0.5) * 0x1p-52;
}

/* By Stirling's series, since lgamma writes to a global. */
static double log_factorial(double number)
{
    double product = 1;
    while (number < 10) {
        product *= ++number;
    }
    return (number + 0.5) * log(number) - number + 0.5 * log(2 * M_PI) +
           (1.0 / 12 - 1 / (360 * number * number)) / number - log(product);
}

/* The transformed rejection PTRS (W. Hörmann, 1993), for a mean of 10 or more. */
static double next_large_poisson(uint64_t *state, double mean)
{
    double b = 0.931 + 2.53 * sqrt(mean);
    double a = -0.059 + 0.02483 * b;
    for (;;) {
        double u = next_fraction(state) - 0.5;
        double v = next_fraction(state);
        double margin = 0.5 - fabs(u);
        double count = floor((2 * a / margin + b) * u + mean + 0.43);
        if (margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) {
            return count;
        }
        double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
        if (count >= 0 && log(v * hat) <= count * log(mean) - mean - log_factorial(count)) {
            return count;
        }
    }
}

static double next_poisson(uint64_t *state, double mean)
{
    /* Beyond this the test above drowns in rounding, and a Gaussian is as good. */
    if (mean > 1e9) {
        double pair[2] = {0};
        next_normal_pair(state, pair);
        return mean + sqrt(mean) * pair[0];
    }
    if (mean >= 10) {
        return next_large_poisson(state, mean);
    }
    double count = 0;
    double left = exp(mean) * next_fraction(state);
    while (left > 1) {
        count++;
        left *= next_fraction(state);
    }
    return count;
}

void add_photon_noise(float *values, size_t count, double photons, uint64_t seed)
{
    uint64_t state = next_bits(&seed);
    for (size_t index = 0; index < count; index++) {
        double mean = photons * exp(-(double)values[index]);
        if (isfinite(mean) && isfinite(values[index])) {
            values[index] = (float)-log(fmax(next_poisson(&state, mean), 0.5) / photons);
        }
    }
}
