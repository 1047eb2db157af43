/*
 * The model is fitted as a camera's photon transfer curve is: samples are grouped by their counts,
 * and each group's noise is read from the median of its finest differences. Those run along the
 * bins and across the views at once, so that neither smooth shapes nor stripes add to them.
 */
#include "core/prepare/noise_model.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "core/prepare/sinogram.h"
#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* Of growth·line integral. No detector spans more, and the weights then fit floats. */
#define LEAST_EXPONENT (-4.0F)
#define MOST_EXPONENT 16.0F

/* The deviation of a group's log variance by chance, times the root of its count. */
#define CHANCE 3.0

/* Noise grows if the slope is this many of its standard errors, and explains this much. */
#define LEAST_SIGNIFICANCE 6.0
#define LEAST_EXPLAINED 0.9

/* White noise has second and fourth differences of one size. An object's second ones are larger. */
#define WHITE_RATIO 1.15

enum {
    MOST_SAMPLES = 8192,
    GROUP_COUNT = 12,
    SMALLEST_GROUP = 24,
    FULL_GROUP = 400, /* beyond this, the object's detail limits a group's worth, and not chance */
    REACH = 2,        /* of the differences and the smoothing, in bins */
};

/*
 * A weight from the sample's own counts favours those that noise has made brighter, and the image
 * comes out too faint. Here the sample has a share of 3/8, which about offsets the opposite bias of
 * the logarithm.
 */
static float smoothed(const float *view, size_t bin_count, size_t bin)
{
    size_t last = bin_count - 1;
    return (view[bin - smaller_size(bin, 2)] + view[smaller_size(bin + 2, last)]) / 16 +
           (view[bin - smaller_size(bin, 1)] + view[smaller_size(bin + 1, last)]) / 4 +
           view[bin] * 0.375F;
}

static float darkening(float growth, float line_integral)
{
    float exponent = growth * line_integral;
    return expf(exponent > MOST_EXPONENT    ? MOST_EXPONENT
                : exponent > LEAST_EXPONENT ? exponent
                                            : LEAST_EXPONENT);
}

static double variance_at(struct noise_model model, double inverse_counts)
{
    double read = model.read_noise * inverse_counts;
    return model.gain * inverse_counts + read * read;
}

void noise_model_apply(struct noise_model model, tomo_sinogram sinogram, float *variances)
{
    double unit = 1 / (model.ray_noise * model.ray_noise);
    for (size_t view = 0; view < sinogram.view_count; view++) {
        const float *values = sinogram.values + view * sinogram.bin_count;
        for (size_t bin = 0; bin < sinogram.bin_count; bin++, variances++) {
            float level = smoothed(values, sinogram.bin_count, bin);
            double variance =
                unit * variance_at(model, *variances * darkening((float)model.growth, level));
            *variances = variance < FLT_MAX ? (float)variance : INFINITY;
        }
    }
}

/* Five neighbouring bins of two successive views. */
struct sample {
    float levels[2]; /* the smoothed line integrals */
    float inverse_beam;
    float second; /* the sizes of the differences, by stencils of norm 1 */
    float fourth;
};

static bool take_sample(tomo_sinogram sinogram, const float *variances, size_t index,
                        struct sample *sample)
{
    size_t bins = sinogram.bin_count;
    if (index % bins + 2 * (size_t)REACH >= bins) {
        return false;
    }
    const float *values = sinogram.values + index;
    double steps[2 * REACH + 1];
    bool is_measured = true;
    for (size_t bin = 0; bin <= 2 * (size_t)REACH; bin++) {
        steps[bin] = (double)values[bin + bins] - values[bin];
        is_measured &=
            isfinite(steps[bin] + variances[index + bin] + variances[index + bins + bin]);
    }
    double second = steps[1] - 2 * steps[2] + steps[3];
    double fourth = steps[0] - 2 * steps[2] + steps[4] - 4 * second;
    *sample = (struct sample){
        {smoothed(values, bins, REACH), smoothed(values + bins, bins, REACH)},
        variances[index + REACH],
        (float)fmin(fabs(second) / sqrt(2 * 6), FLT_MAX),
        (float)fmin(fabs(fourth) / sqrt(2 * 70), FLT_MAX),
    };
    return is_measured;
}

struct group {
    double worth; /* in a fit */
    double level;
    double variance;
    double second_variance; /* as the second differences give it */
};

struct sampling {
    struct sample samples[MOST_SAMPLES];
    size_t sample_count;
    double levels[MOST_SAMPLES][2]; /* by which they are grouped */
    float sizes[2][MOST_SAMPLES];
    struct group groups[GROUP_COUNT];
    size_t group_count;
};

/* For free(); NULL without memory. */
static struct sampling *sampling_new(tomo_sinogram sinogram, const float *variances)
{
    struct sampling *sampling = malloc(sizeof *sampling);
    size_t places = (sinogram.view_count - 1) * sinogram.bin_count;
    size_t wanted = smaller_size(places, MOST_SAMPLES);
    size_t count = 0;
    for (size_t index = 0; sampling && index < wanted; index++) {
        count += take_sample(sinogram, variances, scattered_index(index, wanted, places),
                             &sampling->samples[count]);
    }
    if (sampling) {
        sampling->sample_count = count;
    }
    return sampling;
}

static double median_variance(float *sizes, size_t count)
{
    sort_floats(sizes, count);
    return pow(sizes[count / 2] / MEDIAN_SIZE, 2);
}

/* Into equal intervals of `levels`. A sample whose two views lie further apart belongs to none. */
static void form_groups(struct sampling *sampling)
{
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t index = 0; index < sampling->sample_count; index++) {
        least = fmin(least, sampling->levels[index][0]);
        most = fmax(most, sampling->levels[index][0]);
    }
    double width = fmax((most - least) / GROUP_COUNT, DBL_MIN);
    sampling->group_count = 0;
    for (int place = 0; place < GROUP_COUNT; place++) {
        double start = least + place * width;
        double sum = 0;
        size_t count = 0;
        for (size_t index = 0; index < sampling->sample_count; index++) {
            const double *levels = sampling->levels[index];
            double level = (levels[0] + levels[1]) / 2;
            if (level >= start && level - start < width && fabs(levels[0] - levels[1]) <= width) {
                sum += level;
                sampling->sizes[0][count] = sampling->samples[index].fourth;
                sampling->sizes[1][count++] = sampling->samples[index].second;
            }
        }
        if (count >= SMALLEST_GROUP) {
            sampling->groups[sampling->group_count++] =
                (struct group){(double)smaller_size(count, FULL_GROUP), sum / (double)count,
                               median_variance(sampling->sizes[0], count),
                               median_variance(sampling->sizes[1], count)};
        }
    }
}

/* The slope of the variance's logarithm, or 0 if that is no clear one. */
static double fit_growth(const struct group *groups, size_t count)
{
    double worth = 0;
    double mean[2] = {0};
    for (const struct group *group = groups; group < groups + count; group++) {
        worth += group->worth;
        mean[0] += group->worth * group->level;
        mean[1] += group->worth * log(group->variance);
    }
    double squares[2] = {0};
    double product = 0;
    double roughness = 0;
    double dense_worth = 0;
    for (const struct group *group = groups; group < groups + count; group++) {
        double across = group->level - mean[0] / worth;
        double up = log(group->variance) - mean[1] / worth;
        squares[0] += group->worth * across * across;
        squares[1] += group->worth * up * up;
        product += group->worth * across * up;
        if (across > 0) {
            roughness += group->worth * sqrt(group->second_variance / group->variance);
            dense_worth += group->worth;
        }
    }
    double slope = product / squares[0];
    bool is_clear =
        count >= GROUP_COUNT / 3 && slope * sqrt(squares[0]) > LEAST_SIGNIFICANCE * CHANCE &&
        slope * product > LEAST_EXPLAINED * squares[1] && roughness < WHITE_RATIO * dense_worth;
    return is_clear ? slope : 0;
}

tomo_status find_noise_growth(tomo_sinogram sinogram, const float *variances, double *growth)
{
    struct sampling *sampling = sampling_new(sinogram, variances);
    if (!sampling) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < sampling->sample_count; index++) {
        sampling->levels[index][0] = sampling->samples[index].levels[0];
        sampling->levels[index][1] = sampling->samples[index].levels[1];
    }
    form_groups(sampling);
    *growth = fit_growth(sampling->groups, sampling->group_count);
    free(sampling);
    return TOMO_OK;
}

/*
 * For the least relative error, with neither below 0. Detail only ever adds to a group's variance,
 * and relative errors let such a group pull least. Without any noise, counts are taken for photons.
 */
static void fit_detector(const struct sampling *sampling, struct noise_model *model)
{
    double sums[2] = {0};
    double squares[2] = {0};
    double product = 0;
    for (size_t index = 0; index < sampling->group_count; index++) {
        const struct group *group = &sampling->groups[index];
        double photon = group->variance > 0 ? exp(group->level) / group->variance : 0;
        double read = photon * exp(group->level);
        sums[0] += group->worth * photon;
        sums[1] += group->worth * read;
        squares[0] += group->worth * photon * photon;
        squares[1] += group->worth * read * read;
        product += group->worth * photon * read;
    }
    if (isnan(model->read_noise)) {
        double gain = !isnan(model->gain) ? model->gain
                                          : (sums[0] * squares[1] - sums[1] * product) /
                                                (squares[0] * squares[1] - product * product);
        double square = (sums[1] - fmax(gain, 0) * product) / squares[1];
        bool is_told = sampling->group_count > 2 && isfinite(gain) && square > 0;
        model->read_noise = is_told ? sqrt(square) : 0;
    }
    if (isnan(model->gain)) {
        double gain = (sums[0] - pow(model->read_noise, 2) * product) / squares[0];
        model->gain = gain > 0 ? gain : model->read_noise > 0 ? 0 : 1;
    }
}

/* Rays count by their line integrals, so that the air around the object changes nothing. */
static double usual_variance(const struct sampling *sampling, struct noise_model model)
{
    double mass = 0;
    double sum = 0;
    for (size_t index = 0; index < sampling->sample_count; index++) {
        double share = fmaxf(sampling->samples[index].levels[0], FLT_MIN);
        mass += share;
        sum += share / variance_at(model, exp(sampling->levels[index][0]));
    }
    return isnormal(mass / sum) ? mass / sum : NAN;
}

tomo_status noise_model_fit(tomo_sinogram sinogram, const float *variances,
                            struct noise_model *model)
{
    struct sampling *sampling = sampling_new(sinogram, variances);
    if (!sampling) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < sampling->sample_count; index++) {
        const struct sample *sample = &sampling->samples[index];
        for (int view = 0; view < 2; view++) {
            sampling->levels[index][view] =
                log((double)sample->inverse_beam *
                    darkening((float)model->growth, sample->levels[view]));
        }
    }
    form_groups(sampling);
    fit_detector(sampling, model);
    if (isnan(model->ray_noise)) {
        double variance = usual_variance(sampling, *model);
        model->ray_noise = isnan(variance) ? 1 : sqrt(variance);
    }
    free(sampling);
    return TOMO_OK;
}
