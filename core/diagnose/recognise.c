/*
 * Counts are positive, dark in the middle, and level and steady at an end, where there is air. A
 * tube that is wider than the detector is also highest at the ends, but it still rises there.
 */
#include "core/diagnose/recognise.h"

#include <math.h>

#include "core/runtime/loops.h"
#include "tomo/preprocess.h"

#define FEWEST_BINS 16
#define MOST_VIEWS_READ 32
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

static struct patch measure_patch(struct views sinogram, size_t first, size_t width)
{
    double sum = 0;
    double squares = 0;
    double count = 0;
    size_t step = sinogram.view_count / MOST_VIEWS_READ + 1;
    for (size_t view = 0; view < sinogram.view_count; view += step) {
        const float *bins = sinogram.values + view * sinogram.bin_count + first;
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

bool looks_like_counts(struct views sinogram)
{
    size_t count = sinogram.bin_count;
    if (count < FEWEST_BINS || sinogram.view_count * count < (size_t)FEWEST_BINS * FEWEST_BINS) {
        return false;
    }
    size_t run = larger_size(count / RUNS_IN_DETECTOR, 1);
    double middle = measure_patch(sinogram, count / 4, count / 2).mean;
    struct patch first = measure_patch(sinogram, 0, run);
    struct patch last = measure_patch(sinogram, count - run, run);
    return middle > 0 && fmin(first.mean, last.mean) > middle &&
           (is_air(first, measure_patch(sinogram, run, run), middle) ||
            is_air(last, measure_patch(sinogram, count - 2 * run, run), middle));
}

bool tomo_looks_like_counts(tomo_sinogram sinogram)
{
    return looks_like_counts(
        (struct views){sinogram.values, sinogram.view_count, sinogram.bin_count});
}
