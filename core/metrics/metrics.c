/*
 * MSE and PSNR; the SSIM of Wang, Bovik, Sheikh and Simoncelli (2004), with a uniform window; and
 * the correlation coefficient of Matthews (1975), for a segmentation by the threshold of Otsu
 * (1979).
 */
#include "tomo/metrics.h"

#include <math.h>
#include <stdlib.h>

#include "core/runtime/loops.h"
#include "tomo/geometry.h"

#define HISTOGRAM_BINS 256

/* Of SSIM's window. */
#define LARGEST_RADIUS 3
#define LARGEST_WIDTH (2 * LARGEST_RADIUS + 1)

/* SSIM's K₁ and K₂. */
#define MEAN_STABILISER 0.01
#define VARIANCE_STABILISER 0.03

/* Values that are not finite are never selected. */
struct selection {
    const float *values;
    size_t count;
    const bool *region; /* of each slice; NULL for all */
    size_t area;        /* of a slice */
    bool clipped;       /* negative values are taken as zero */
};

struct value_range {
    size_t count;
    double least;
    double most;
};

/* Where the reference's values begin, and how far they go. The range is positive. */
struct value_scale {
    double least;
    double range;
};

static size_t pixel_count(const tomo_comparison *comparison)
{
    return comparison->size * comparison->size;
}

static bool region_has(const bool *region, size_t index)
{
    return !region || region[index];
}

static bool is_selected(struct selection selection, size_t index)
{
    return (!selection.region || selection.region[index % selection.area]) &&
           isfinite(selection.values[index]);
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
static bool are_finite(struct selection image, struct selection reference)
{
    bool finite = true;
    for (size_t pixel = 0; finite && pixel < image.count; pixel++) {
        finite = isfinite(image.values[pixel]) && isfinite(reference.values[pixel]);
    }
    return finite;
}

static struct value_scale scale_of(struct value_range reference)
{
    double range = reference.most - reference.least;
    if (range == 0) {
        range = reference.least == 0 ? 1 : fabs(reference.least);
    }
    return (struct value_scale){reference.least, range};
}

static double squared_error(struct selection image, struct selection reference)
{
    double sum = 0;
    for (size_t pixel = 0; pixel < image.count; pixel++) {
        if (is_selected(image, pixel)) {
            double error = (double)image.values[pixel] - reference.values[pixel];
            sum += error * error;
        }
    }
    return sum;
}

static bool is_binary(struct selection reference, struct value_range range)
{
    bool binary = range.least < range.most;
    for (size_t pixel = 0; binary && pixel < reference.count; pixel++) {
        double value = reference.values[pixel];
        binary = !is_selected(reference, pixel) || value == range.least || value == range.most;
    }
    return binary;
}

static double matthews_correlation(struct selection image, struct selection reference,
                                   double object_value)
{
    image.clipped = true;
    double threshold = otsu_threshold(image);
    double counts[2][2] = {{0}}; /* by the reference's class, then the image's */
    for (size_t pixel = 0; pixel < image.count; pixel++) {
        bool is_object = reference.values[pixel] == object_value;
        bool is_found = image.values[pixel] > threshold;
        counts[is_object][is_found] += is_selected(image, pixel);
    }
    double margins = (counts[0][0] + counts[0][1]) * (counts[1][0] + counts[1][1]) *
                     (counts[0][0] + counts[1][0]) * (counts[0][1] + counts[1][1]);
    double agreement = counts[0][0] * counts[1][1] - counts[0][1] * counts[1][0];
    return margins > 0 ? agreement / sqrt(margins) : 0;
}

/* Sums over pixels. The scale's least value is subtracted first, against cancellation. */
struct moments {
    double image;
    double reference;
    double squares; /* of both */
    double products;
};

struct score {
    double sum;
    size_t count;
};

struct sweep {
    const tomo_comparison *comparison;
    struct value_scale scale;
    size_t width;       /* of a window */
    struct score *rows; /* by the windows' top row */
};

static size_t window_width(const tomo_comparison *comparison)
{
    size_t size = comparison->size;
    size_t radius = 0;
    for (size_t pixel = 0; pixel < pixel_count(comparison) && radius < LARGEST_RADIUS; pixel++) {
        if (region_has(comparison->region, pixel)) {
            size_t before = smaller_size(pixel / size, pixel % size);
            size_t after = size - 1 - larger_size(pixel / size, pixel % size);
            radius = larger_size(radius, smaller_size(before, after));
        }
    }
    return smaller_size(2 * radius + 1, LARGEST_WIDTH);
}

static struct moments column_moments(const struct sweep *sweep, size_t top, size_t column)
{
    const tomo_comparison *comparison = sweep->comparison;
    struct moments sums = {0};
    for (size_t row = top; row < top + sweep->width; row++) {
        size_t pixel = row * comparison->size + column;
        double image = comparison->image[pixel] - sweep->scale.least;
        double reference = comparison->reference[pixel] - sweep->scale.least;
        sums.image += image;
        sums.reference += reference;
        sums.squares += image * image + reference * reference;
        sums.products += image * reference;
    }
    return sums;
}

static double window_similarity(const struct sweep *sweep, const struct moments *columns)
{
    struct moments sums = {0};
    for (size_t column = 0; column < sweep->width; column++) {
        sums.image += columns[column].image;
        sums.reference += columns[column].reference;
        sums.squares += columns[column].squares;
        sums.products += columns[column].products;
    }
    double count = (double)(sweep->width * sweep->width);
    double freedom = count > 1 ? count - 1 : 1;
    double image = sums.image / count;
    double reference = sums.reference / count;
    double variances = (sums.squares - (image * sums.image + reference * sums.reference)) / freedom;
    double covariance = (sums.products - image * sums.reference) / freedom;
    image += sweep->scale.least;
    reference += sweep->scale.least;

    double range_squared = sweep->scale.range * sweep->scale.range;
    double mean_floor = MEAN_STABILISER * MEAN_STABILISER * range_squared;
    double variance_floor = VARIANCE_STABILISER * VARIANCE_STABILISER * range_squared;
    double luminance =
        (2 * image * reference + mean_floor) / (image * image + reference * reference + mean_floor);
    return luminance * (2 * covariance + variance_floor) /
           ((variances > 0 ? variances : 0) + variance_floor);
}

static void row_task(void *context, size_t top, int thread)
{
    (void)thread;
    const struct sweep *sweep = context;
    size_t size = sweep->comparison->size;
    size_t radius = sweep->width / 2;
    struct moments columns[LARGEST_WIDTH] = {0}; /* a ring buffer of the latest */
    struct score score = {0};
    for (size_t right = 0, slot = 0; right < size; right++) {
        columns[slot] = column_moments(sweep, top, right);
        slot = slot + 1 < sweep->width ? slot + 1 : 0;
        if (right + 1 >= sweep->width &&
            region_has(sweep->comparison->region, (top + radius) * size + right - radius)) {
            score.sum += window_similarity(sweep, columns);
            score.count++;
        }
    }
    sweep->rows[top] = score;
}

static tomo_status similarity_measure(const tomo_comparison *comparison, struct value_scale scale,
                                      tomo_team *team, double *similarity)
{
    struct sweep sweep = {comparison, scale, window_width(comparison), NULL};
    size_t row_count = comparison->size - sweep.width + 1;
    sweep.rows = calloc(row_count, sizeof *sweep.rows);
    if (!sweep.rows) {
        return TOMO_NO_MEMORY;
    }
    tomo_team_run(team, row_count, row_task, &sweep);
    struct score score = {0};
    for (size_t row = 0; row < row_count; row++) {
        score.sum += sweep.rows[row].sum;
        score.count += sweep.rows[row].count;
    }
    free(sweep.rows);
    *similarity = score.sum / (double)score.count;
    return team_status(team);
}

tomo_status tomo_measure_volume(const tomo_comparison *comparison, size_t slice_count,
                                tomo_team *team, tomo_metrics *metrics)
{
    size_t area = pixel_count(comparison);
    struct selection image = {comparison->image, slice_count * area, comparison->region,
                              .area = area};
    struct selection reference = {comparison->reference, image.count, comparison->region,
                                  .area = area};
    if (comparison->size > TOMO_LARGEST_SIZE || !are_finite(image, reference)) {
        return TOMO_INVALID;
    }
    struct value_range range = range_of(reference);
    if (range.count == 0) {
        return TOMO_INVALID;
    }
    struct value_scale scale = scale_of(range);
    double mse = squared_error(image, reference) / (double)range.count;
    *metrics = (tomo_metrics){
        .mse = mse,
        .psnr = mse > 0 ? 10 * log10(scale.range * scale.range / mse) : INFINITY,
        .mcc =
            is_binary(reference, range) ? matthews_correlation(image, reference, range.most) : NAN,
    };
    tomo_status status = TOMO_OK;
    for (size_t start = 0; status == TOMO_OK && start < image.count; start += area) {
        tomo_comparison slice = {comparison->size, image.values + start, reference.values + start,
                                 comparison->region};
        double similarity = 0;
        status = similarity_measure(&slice, scale, team, &similarity);
        metrics->ssim += similarity / (double)slice_count;
    }
    return status;
}

tomo_status tomo_measure(const tomo_comparison *comparison, tomo_team *team, tomo_metrics *metrics)
{
    return tomo_measure_volume(comparison, 1, team, metrics);
}
