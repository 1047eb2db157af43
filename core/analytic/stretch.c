#include "core/analytic/stretch.h"

#include <math.h>
#include <string.h>

/* The first sample is on the second bin, so that a cubic has a bin before it. */
#define BINS_BEFORE 1
#define BINS_AFTER 2

/* In bins. It keeps the samples within TOMO_MOST_BINS. */
#define LONGEST_REACH (TOMO_MOST_BINS / 4.0 - 8)

/* In bins. From this far away the detector adds nothing to the image. */
#define FARTHEST_CENTER 1e12

/* A ratio of sizes that is this near a whole number is one. */
#define RATIO_TOLERANCE 1e-9

static double bins_per_pixel(const tomo_geometry *geometry)
{
    double ratio = geometry->pixel_size / geometry->bin_size;
    return geometry->beam == TOMO_BEAM_FAN
               ? ratio * geometry->source_detector / geometry->source_origin
               : ratio;
}

/* No footprint reaches more bins from the axis than this. */
static double reach_of(const tomo_geometry *geometry)
{
    double radius = (double)geometry->size * M_SQRT1_2 + 1;
    double reach = radius * bins_per_pixel(geometry);
    if (geometry->beam == TOMO_BEAM_FAN) {
        double sine = radius * geometry->pixel_size / geometry->source_origin;
        reach /= sqrt(1 - sine * sine);
    }
    return fmin(ceil(reach) + 1, LONGEST_REACH);
}

/*
 * The parallel adjoint's weights add up to the same at every position only if a pixel is at most
 * one sample wide, or a whole number of them. Any other width would ripple the image.
 */
static double samples_per_pixel(const tomo_geometry *geometry)
{
    double ratio = bins_per_pixel(geometry);
    return geometry->beam == TOMO_BEAM_PARALLEL && ratio > 1 ? ceil(ratio - RATIO_TOLERANCE)
                                                             : ratio;
}

struct stretch stretch_of(const tomo_geometry *geometry)
{
    double reach = reach_of(geometry);
    double span = 2 * reach + 1;
    double center = fmax(-FARTHEST_CENTER, fmin(FARTHEST_CENTER, geometry->center));
    double spacing = bins_per_pixel(geometry) / samples_per_pixel(geometry);
    if (spacing > 1 - RATIO_TOLERANCE) {
        spacing = 1;
    }
    return (struct stretch){
        .first_bin = floor(center) - reach - BINS_BEFORE,
        .bin_count = BINS_BEFORE + (size_t)span + 1 + BINS_AFTER,
        .sample_count = (size_t)(span / spacing) + 1,
        .sample_spacing = spacing,
        .center = (center - floor(center) + reach) / spacing,
        .samples_per_pixel = samples_per_pixel(geometry),
    };
}

/* Catmull and Rom's, from bin[0] to bin[1]. */
static float cubic(const float *bin, float fraction)
{
    float linear = bin[1] - bin[-1];
    float third = 3 * (bin[0] - bin[1]) + bin[2] - bin[-1];
    float second = bin[-1] - 2 * bin[0] + bin[1] - third;
    return bin[0] + fraction * (linear + fraction * (second + fraction * third)) / 2;
}

void stretch_sample(const struct stretch *stretch, const float *bins, float *samples)
{
    bins += BINS_BEFORE;
    if (stretch->sample_spacing == 1) {
        memcpy(samples, bins, stretch->sample_count * sizeof *samples);
        return;
    }
    for (int sample = 0; sample < (int)stretch->sample_count; sample++) {
        double position = sample * stretch->sample_spacing;
        int bin = (int)position;
        samples[sample] = cubic(bins + bin, (float)(position - bin));
    }
}
