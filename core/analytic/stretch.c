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

/* No footprint reaches more bins from the axis than this. */
static double reach_of(const struct geometry *geometry)
{
    struct tomo_scan from_axis = geometry->scan;
    from_axis.center = 0;
    double radius = ((double)slice_size(geometry) * M_SQRT1_2 + 1) * slice_pixel_size(geometry);
    return fmin(ceil(from_axis.methods->bin_at(&from_axis, radius)) + 1, LONGEST_REACH);
}

struct stretch stretch_of(const struct geometry *geometry)
{
    double reach = reach_of(geometry);
    double span = 2 * reach + 1;
    double center = fmax(-FARTHEST_CENTER, fmin(FARTHEST_CENTER, geometry->scan.center));
    double spacing = geometry->scan.methods->fbp_samples(geometry).spacing;
    return (struct stretch){
        .first_bin = floor(center) - reach - BINS_BEFORE,
        .bin_count = BINS_BEFORE + (size_t)span + 1 + BINS_AFTER,
        .sample_count = (size_t)(span / spacing) + 1,
        .sample_spacing = spacing,
        .center = (center - floor(center) + reach) / spacing,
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
