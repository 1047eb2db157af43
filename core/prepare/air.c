/*
 * Each view is normalised by its own air, since the beam drifts. An end shows air if it is level
 * and not darker than the other end. A view without air takes that of the views around it.
 */
#include "core/prepare/air.h"

#include <math.h>
#include <stdlib.h>

#include "core/prepare/gaps.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* An end is two runs of bins. */
#define LONGEST_RUN 7
#define RUNS_IN_DETECTOR 48

/* Two stretches of air differ by at most this attenuation, plus so many steps of the noise. */
#define UNEVENNESS 0.01F
#define NOISE_STEPS 2.0F

struct end {
    float level;
    float tolerance;
    bool is_level;
};

static struct end measure_end(const float *outer, const float *inner, size_t run)
{
    /* Second differences, which a slope does not reach. */
    float bends = 0;
    const float *first = outer < inner ? outer : inner;
    for (size_t bin = 0; run > 1 && bin + 2 < 2 * run; bin++) {
        bends += fabsf(first[bin] - 2 * first[bin + 1] + first[bin + 2]);
    }
    float level = median_of_few(outer, run);
    float further = median_of_few(inner, run);
    float tolerance = UNEVENNESS + NOISE_STEPS * bends / (float)(4 * run);
    bool is_level = fabsf(further - level) <= tolerance;
    return (struct end){is_level ? (level + further) / 2 : level, tolerance, is_level};
}

/* NaN if the view shows none. Lowers `brightest` to its brighter end. */
static float find_air(const float *bins, size_t count, float *brightest)
{
    size_t run = smaller_size(count / RUNS_IN_DETECTOR, LONGEST_RUN - 1) | 1;
    size_t inward = count >= 2 * run ? run : 0;
    struct end first = measure_end(bins, bins + inward, run);
    struct end last = measure_end(bins + count - run, bins + count - run - inward, run);
    struct end bright = first.level < last.level ? first : last;
    *brightest = fminf(*brightest, bright.level);
    if (fabsf(first.level - last.level) <= fminf(first.tolerance, last.tolerance)) {
        return first.is_level || last.is_level ? (first.level + last.level) / 2 : NAN;
    }
    return bright.is_level ? bright.level : NAN;
}

tomo_status subtract_air(tomo_sinogram sinogram)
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
        float level = has_air ? air[view] : brightest;
        for (size_t bin = 0; bin < sinogram.bin_count; bin++) {
            bins[bin] -= level;
        }
    }
    free(air);
    return TOMO_OK;
}
