/* From counts to line integrals. A sample that cannot be used is NaN until it is filled in. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/prepare/air.h"
#include "core/prepare/gaps.h"
#include "core/runtime/loops.h"
#include "tomo/preprocess.h"

/* A dead bin's flat is its dark plus noise: under this share of the brightest flat within reach. */
#define DEAD_SHARE 0.01F
#define DEAD_REACH 4

/* The bits of floats. */
#define SMALLEST_NORMAL_BITS 0x00800000U
#define ROOT_OF_HALF_BITS 0x3f3504f3U
#define INFINITY_BITS 0x7f800000U
#define NAN_BITS 0x7fc00000U
#define MANTISSA_WIDTH 23

static uint32_t bits_of(float value)
{
    uint32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static float float_of(uint32_t bits)
{
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/*
 * Of a positive normal float, to within rounding. Unlike logf it can be vectorised: with the
 * mantissa m between √½ and √2, log m = 2·artanh((m − 1) / (m + 1)), whose series is short.
 */
static float logarithm(uint32_t bits)
{
    int32_t exponent = (int32_t)(bits - ROOT_OF_HALF_BITS) >> MANTISSA_WIDTH;
    float mantissa = float_of(bits - ((uint32_t)exponent << MANTISSA_WIDTH));
    float ratio = (mantissa - 1) / (mantissa + 1);
    float square = ratio * ratio;
    float series = 2 + square * (2.0F / 3 + square * (2.0F / 5 + square * (2.0F / 7)));
    return (float)exponent * (float)M_LN2 + ratio * series;
}

/* Returns how many samples became NaN. */
static size_t convert_view(float *restrict bins, size_t count, const float *dark, const float *beam)
{
    uint32_t unusable_count = 0;
    for (size_t bin = 0; bin < count; bin++) {
        uint32_t bits = bits_of((bins[bin] - dark[bin]) / beam[bin]);
        uint32_t unusable = bits - SMALLEST_NORMAL_BITS >= INFINITY_BITS - SMALLEST_NORMAL_BITS;
        bins[bin] = float_of(bits_of(0 - logarithm(bits)) | (-unusable & NAN_BITS));
        unusable_count += unusable;
    }
    return unusable_count;
}

/* NaN for a bin without a finite sample. */
static void average_frames(tomo_frames frames, size_t bin_count, float *means)
{
    for (size_t bin = 0; bin < bin_count; bin++) {
        double sum = 0;
        size_t count = 0;
        for (size_t frame = 0; frame < frames.count; frame++) {
            float value = frames.values[frame * bin_count + bin];
            sum += isfinite(value) ? value : 0;
            count += isfinite(value) ? 1 : 0;
        }
        means[bin] = count > 0 ? (float)(sum / (double)count) : NAN;
    }
}

/* flat − dark, or NaN for a dead bin. */
static float beam_at(const float *flat, const float *dark, size_t bin_count, size_t bin)
{
    float least = 0;
    size_t end = smaller_size(bin + DEAD_REACH + 1, bin_count);
    for (size_t other = bin - smaller_size(bin, DEAD_REACH); other < end; other++) {
        float share = DEAD_SHARE * (flat[other] - dark[other]);
        least = share > least ? share : least;
    }
    return flat[bin] - dark[bin] > least ? flat[bin] - dark[bin] : NAN;
}

tomo_status tomo_counts_to_attenuation(tomo_sinogram sinogram, tomo_frames flats, tomo_frames darks,
                                       size_t *repaired_count)
{
    size_t bin_count = sinogram.bin_count;
    *repaired_count = 0;
    if (bin_count == 0 || sinogram.view_count == 0) {
        return TOMO_OK;
    }
    float *dark = calloc(3 * bin_count, sizeof *dark);
    if (!dark) {
        return TOMO_NO_MEMORY;
    }
    float *flat = dark + bin_count;
    float *beam = flat + bin_count;
    average_frames(darks, bin_count, dark);
    fill_gaps(dark, bin_count, 1);
    average_frames(flats, bin_count, flat);
    for (size_t bin = 0; bin < bin_count; bin++) {
        beam[bin] = flats.count > 0 ? beam_at(flat, dark, bin_count, bin) : 1;
    }

    bool has_dead_view = false;
    for (size_t view = 0; view < sinogram.view_count; view++) {
        float *bins = sinogram.values + view * bin_count;
        size_t unusable_count = convert_view(bins, bin_count, dark, beam);
        if (unusable_count > 0 && unusable_count < bin_count) {
            fill_gaps(bins, bin_count, 1);
        }
        has_dead_view = has_dead_view || unusable_count == bin_count;
        *repaired_count += unusable_count;
    }
    free(dark);

    tomo_status status = flats.count > 0 ? TOMO_OK : subtract_air(sinogram);
    for (size_t bin = 0; has_dead_view && bin < bin_count; bin++) {
        fill_gaps(sinogram.values + bin, sinogram.view_count, bin_count);
    }
    return status;
}
