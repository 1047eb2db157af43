/*
 * Tests of our own for data that are not what they were sent as: counts, or a transposed sinogram.
 *
 * Counts are positive, dark in the middle, and uniform and steady at an end, where there is air. A
 * tube that is wider than the detector is also highest at the ends, but it still rises there.
 */
#include <math.h>

#include "core/diagnose/diagnose.h"
#include "core/runtime/loops.h"

#define FEWEST_BINS 16
#define LINES_READ 32
#define RUNS_IN_DETECTOR 40

/* The middle is darker than the air by at least this share of the air. */
#define LEAST_CONTRAST 0.05

/* Shares of the difference between the air and the middle. */
#define MOST_SLOPE 0.04
#define MOST_SCATTER 0.33

struct patch {
    double mean;
    double deviation;
};

static struct patch measure_patch(const struct tomo_scan *scan, const float *sinogram, size_t first,
                                  size_t width)
{
    double sum = 0;
    double squares = 0;
    double count = 0;
    size_t step = scan->view_count / LINES_READ + 1;
    for (size_t view = 0; view < scan->view_count; view += step) {
        const float *bins = sinogram + view * scan->bin_count + first;
        for (size_t bin = 0; bin < width; bin++) {
            sum += bins[bin];
            squares += (double)bins[bin] * bins[bin];
        }
        count += (double)width;
    }
    double mean = sum / count;
    return (struct patch){mean, sqrt(fmax(squares / count - mean * mean, 0))};
}

static bool is_air(struct patch outer, struct patch inner, double middle)
{
    double contrast = outer.mean - middle;
    return contrast > LEAST_CONTRAST * outer.mean &&
           fabs(outer.mean - inner.mean) < MOST_SLOPE * contrast &&
           fmax(outer.deviation, inner.deviation) < MOST_SCATTER * contrast;
}

bool looks_like_counts(const struct tomo_scan *scan, const float *sinogram)
{
    size_t count = scan->bin_count;
    if (count < FEWEST_BINS || scan->view_count * count < (size_t)FEWEST_BINS * FEWEST_BINS) {
        return false;
    }
    size_t run = larger_size(count / RUNS_IN_DETECTOR, 1);
    double middle = measure_patch(scan, sinogram, count / 4, count / 2).mean;
    struct patch first = measure_patch(scan, sinogram, 0, run);
    struct patch last = measure_patch(scan, sinogram, count - run, run);
    return middle > 0 && fmin(first.mean, last.mean) > middle &&
           (is_air(first, measure_patch(scan, sinogram, run, run), middle) ||
            is_air(last, measure_patch(scan, sinogram, count - 2 * run, run), middle));
}

bool tomo_looks_like_counts(tomo_sinogram sinogram)
{
    struct tomo_scan scan = {.view_count = sinogram.view_count, .bin_count = sinogram.bin_count};
    return looks_like_counts(&scan, sinogram.values);
}

/* The range of the sums along some evenly spaced lines, over their mean's magnitude. */
static double spread_of_sums(const float *values, size_t line_count, size_t line_stride,
                             size_t length, size_t stride)
{
    double least = INFINITY;
    double most = -INFINITY;
    double total = 0;
    for (size_t sample = 0; sample < LINES_READ; sample++) {
        const float *line = values + sample * (line_count - 1) / (LINES_READ - 1) * line_stride;
        double sum = 0;
        for (size_t index = 0; index < length; index++) {
            sum += line[index * stride];
        }
        least = fmin(least, sum);
        most = fmax(most, sum);
        total += sum;
    }
    return (most - least) / fabs(total / LINES_READ);
}

bool tomo_looks_transposed(tomo_sinogram sinogram)
{
    size_t views = sinogram.view_count;
    size_t bins = sinogram.bin_count;
    if (views < 8 || bins < 8) {
        return false;
    }
    double of_rows = spread_of_sums(sinogram.values, views, bins, bins, 1);
    return of_rows > 0.2 && spread_of_sums(sinogram.values, bins, 1, views, bins) < of_rows / 4;
}
