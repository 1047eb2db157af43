/*
 * From counts to line integrals: flat-field correction and the Beer–Lambert law, and then the
 * polynomial correction of beam hardening. An unusable sample is NaN until it is interpolated.
 *
 * Without a flat, each view is normalised by the air at its own ends, since the beam drifts. The
 * test for air is our own: an end shows air if it is uniform and not darker than the other end. A
 * view without air takes that of the views around it.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/prepare/faults.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* A dead bin's flat is its dark plus noise: under this share of the brightest flat within reach. */
#define DEAD_SHARE 0.01F
#define DEAD_REACH 4

/* An end is two runs of bins. */
#define LONGEST_RUN 7
#define RUNS_IN_DETECTOR 48

/* Two runs of air differ by at most this attenuation, plus a multiple of the noise. */
#define AIR_TOLERANCE 0.01F
#define NOISE_MULTIPLE 2.0F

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

struct end_region {
    float value;
    float tolerance;
    bool is_uniform;
};

static struct end_region measure_end(const float *outer, const float *inner, size_t run)
{
    /* Second differences measure the noise, whatever the slope. */
    float roughness = 0;
    const float *first = outer < inner ? outer : inner;
    for (size_t bin = 0; run > 1 && bin + 2 < 2 * run; bin++) {
        roughness += fabsf(first[bin] - 2 * first[bin + 1] + first[bin + 2]);
    }
    float value = median_of_few(outer, run);
    float further = median_of_few(inner, run);
    float tolerance = AIR_TOLERANCE + NOISE_MULTIPLE * roughness / (float)(4 * run);
    bool is_uniform = fabsf(further - value) <= tolerance;
    return (struct end_region){is_uniform ? (value + further) / 2 : value, tolerance, is_uniform};
}

/* NaN if the view shows none. Lowers `brightest` to its brighter end. */
static float find_air(const float *bins, size_t count, float *brightest)
{
    size_t run = smaller_size(count / RUNS_IN_DETECTOR, LONGEST_RUN - 1) | 1;
    size_t inward = count >= 2 * run ? run : 0;
    struct end_region first = measure_end(bins, bins + inward, run);
    struct end_region last = measure_end(bins + count - run, bins + count - run - inward, run);
    struct end_region bright = first.value < last.value ? first : last;
    *brightest = fminf(*brightest, bright.value);
    if (fabsf(first.value - last.value) <= fminf(first.tolerance, last.tolerance)) {
        return first.is_uniform || last.is_uniform ? (first.value + last.value) / 2 : NAN;
    }
    return bright.is_uniform ? bright.value : NAN;
}

/* Shifts each view of −log(counts) so that its air is zero. A view of NaN is left as it is. */
static tomo_status subtract_air(tomo_sinogram sinogram, float *beams)
{
    float *air = calloc(sinogram.view_count, sizeof *air);
    if (!air) {
        return TOMO_NO_MEMORY;
    }
    float brightest = INFINITY;
    bool has_air = false;
    for (size_t view = 0; view < sinogram.view_count; view++) {
        const float *bins = sinogram.values + view * sinogram.bin_count;
        air[view] = isnan(bins[0]) ? NAN : find_air(bins, sinogram.bin_count, &brightest);
        has_air = has_air || !isnan(air[view]);
    }
    fill_gaps(air, sinogram.view_count, 1);
    for (size_t view = 0; view < sinogram.view_count; view++) {
        float *bins = sinogram.values + view * sinogram.bin_count;
        float value = has_air ? air[view] : brightest;
        for (size_t bin = 0; bin < sinogram.bin_count; bin++) {
            bins[bin] -= value;
        }
        float beam = isfinite(value) ? expf(-value) : 0;
        for (size_t bin = 0; beams && bin < sinogram.bin_count; bin++) {
            beams[view * sinogram.bin_count + bin] *= beam;
        }
    }
    free(air);
    return TOMO_OK;
}

tomo_status counts_to_attenuation(tomo_sinogram sinogram, tomo_frames flats, tomo_frames darks,
                                  float *beams, size_t *repaired_count)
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
        for (size_t bin = 0; beams && bin < bin_count; bin++) {
            beams[view * bin_count + bin] = isnan(bins[bin]) ? 0 : beam[bin];
        }
        if (unusable_count > 0 && unusable_count < bin_count) {
            fill_gaps(bins, bin_count, 1);
        }
        has_dead_view = has_dead_view || unusable_count == bin_count;
        *repaired_count += unusable_count;
    }
    free(dark);

    tomo_status status = flats.count > 0 ? TOMO_OK : subtract_air(sinogram, beams);
    for (size_t bin = 0; has_dead_view && bin < bin_count; bin++) {
        fill_gaps(sinogram.values + bin, sinogram.view_count, bin_count);
    }
    return status;
}

tomo_status tomo_counts_to_attenuation(tomo_sinogram sinogram, tomo_frames flats, tomo_frames darks,
                                       size_t *repaired_count)
{
    return counts_to_attenuation(sinogram, flats, darks, NULL, repaired_count);
}

void tomo_correct_hardening(double hardening, size_t count, float *values)
{
    for (size_t index = 0; index < count; index++) {
        values[index] = (float)linearised(hardening, values[index]);
    }
}
