/*
 * MSE, PSNR, and the correlation coefficient of Matthews (1975) for a segmentation by the threshold
 * of Otsu (1979).
 */
#include "tomo/metrics.h"

#include <math.h>

#include "core/metrics/similarity.h"
#include "core/runtime/loops.h"
#include "tomo/geometry.h"

#define HISTOGRAM_BINS 256

/* Values that are not finite are never selected. */
struct selection {
    const float *values;
    size_t count;
    const bool *region; /* NULL for all */
    bool clipped;       /* negative values are taken as zero */
};

struct value_range {
    size_t count;
    double least;
    double most;
};

static bool is_selected(struct selection selection, size_t index)
{
    return region_has(selection.region, index) && isfinite(selection.values[index]);
}

static double value_at(struct selection selection, size_t index)
{
    return selection.clipped && selection.values[index] < 0 ? 0 : selection.values[index];
}

/* All zeros if nothing is selected. */
static struct value_range range_of(struct selection selection)
{
    struct value_range range = {0, INFINITY, -INFINITY};
    for (size_t index = 0; index < selection.count; index++) {
        if (is_selected(selection, index)) {
            double value = value_at(selection, index);
            range.count++;
            range.least = value < range.least ? value : range.least;
            range.most = value > range.most ? value : range.most;
        }
    }
    return range.count > 0 ? range : (struct value_range){0};
}

/* The last bin of the lower class, in the first split with most variance between the classes. */
static size_t best_split(const double counts[HISTOGRAM_BINS])
{
    double count = 0;
    double sum = 0;
    for (size_t bin = 0; bin < HISTOGRAM_BINS; bin++) {
        count += counts[bin];
        sum += counts[bin] * (double)bin;
    }
    size_t best = 0;
    double most_variance = 0;
    double lower_count = 0;
    double lower_sum = 0;
    for (size_t bin = 0; bin + 1 < HISTOGRAM_BINS; bin++) {
        lower_count += counts[bin];
        lower_sum += counts[bin] * (double)bin;
        double contrast = (sum - lower_sum) / (count - lower_count) - lower_sum / lower_count;
        double variance = lower_count * (count - lower_count) * contrast * contrast;
        if (variance > most_variance) {
            most_variance = variance;
            best = bin;
        }
    }
    return best;
}

static double otsu_threshold(struct selection selection)
{
    struct value_range range = range_of(selection);
    double step = (range.most - range.least) / HISTOGRAM_BINS;
    if (step == 0) {
        return range.least;
    }
    double counts[HISTOGRAM_BINS] = {0};
    for (size_t index = 0; index < selection.count; index++) {
        if (is_selected(selection, index)) {
            size_t bin = (size_t)((value_at(selection, index) - range.least) / step);
            counts[smaller_size(bin, HISTOGRAM_BINS - 1)]++;
        }
    }
    return range.least + ((double)best_split(counts) + 0.5) * step;
}

double tomo_otsu_threshold(const float *values, size_t count)
{
    return otsu_threshold((struct selection){.values = values, .count = count});
}

double tomo_segmentation_threshold(const float *values, size_t count)
{
    return otsu_threshold((struct selection){.values = values, .count = count, .clipped = true});
}

/* Windows reach outside the region, so every pixel has to be finite. */
static bool is_valid(const tomo_comparison *comparison)
{
    bool valid = comparison->size <= TOMO_LARGEST_SIZE;
    for (size_t pixel = 0; valid && pixel < pixel_count(comparison); pixel++) {
        valid = isfinite(comparison->image[pixel]) && isfinite(comparison->reference[pixel]);
    }
    return valid;
}

static struct value_scale scale_of(struct value_range reference)
{
    double range = reference.most - reference.least;
    if (range == 0) {
        range = reference.least == 0 ? 1 : fabs(reference.least);
    }
    return (struct value_scale){reference.least, range};
}

static double squared_error(const tomo_comparison *comparison)
{
    double sum = 0;
    for (size_t pixel = 0; pixel < pixel_count(comparison); pixel++) {
        if (region_has(comparison->region, pixel)) {
            double error = (double)comparison->image[pixel] - comparison->reference[pixel];
            sum += error * error;
        }
    }
    return sum;
}

static bool is_binary(const tomo_comparison *comparison, struct value_range reference)
{
    bool binary = reference.least < reference.most;
    for (size_t pixel = 0; binary && pixel < pixel_count(comparison); pixel++) {
        double value = comparison->reference[pixel];
        binary = !region_has(comparison->region, pixel) || value == reference.least ||
                 value == reference.most;
    }
    return binary;
}

static double matthews_correlation(const tomo_comparison *comparison, double object_value)
{
    double threshold = otsu_threshold((struct selection){comparison->image, pixel_count(comparison),
                                                         comparison->region, .clipped = true});
    double counts[2][2] = {{0}}; /* by the reference's class, then the image's */
    for (size_t pixel = 0; pixel < pixel_count(comparison); pixel++) {
        bool is_object = comparison->reference[pixel] == object_value;
        bool is_found = comparison->image[pixel] > threshold;
        counts[is_object][is_found] += region_has(comparison->region, pixel);
    }
    double margins = (counts[0][0] + counts[0][1]) * (counts[1][0] + counts[1][1]) *
                     (counts[0][0] + counts[1][0]) * (counts[0][1] + counts[1][1]);
    double agreement = counts[0][0] * counts[1][1] - counts[0][1] * counts[1][0];
    return margins > 0 ? agreement / sqrt(margins) : 0;
}

tomo_status tomo_measure(const tomo_comparison *comparison, tomo_team *team, tomo_metrics *metrics)
{
    if (!is_valid(comparison)) {
        return TOMO_INVALID;
    }
    struct value_range reference = range_of((struct selection){
        comparison->reference, pixel_count(comparison), comparison->region, .clipped = false});
    if (reference.count == 0) {
        return TOMO_INVALID;
    }
    struct value_scale scale = scale_of(reference);
    double mse = squared_error(comparison) / (double)reference.count;
    *metrics = (tomo_metrics){
        .mse = mse,
        .psnr = mse > 0 ? 10 * log10(scale.range * scale.range / mse) : INFINITY,
        .mcc = is_binary(comparison, reference) ? matthews_correlation(comparison, reference.most)
                                                : NAN,
    };
    return similarity_measure(comparison, scale, team, &metrics->ssim);
}
