/*
 * Noise has the same variance at every scale along a detector, while an object's grows with the
 * scale. So the finest differences show the noise, by their median size (as in D. Donoho and
 * I. Johnstone, 1994), and what wider ones add shows the object. The rest is our own.
 */
#include "core/solvers/automatic/statistics.h"

#include <math.h>
#include <stdlib.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"
#include "tomo/geometry.h"

/* The median size of a normal value, over its deviation. */
#define MEDIAN_SIZE 0.6745

/* The differences of a constant image's product, beside its size. A scan's is far below this. */
#define LARGEST_ORDERED_DIFFERENCE 0.2

/* Detail with less than this share of the noise's variance cannot be told from it. */
#define FAINTEST_DETAIL 0.05

#define LEAST_SMOOTHNESS 2.0
#define MOST_SMOOTHNESS 20.0

/* White noise has second and fourth differences of one size, within this. */
#define WHITE_RATIO 1.04

/* A real object leaves an error of at least these shares of the data's finest differences. */
#define LEAST_ERROR_PER_RMS 0.27
#define LEAST_ERROR_PER_TYPICAL 0.55

/* With as many rays as pixels, this share of them is redundant: views agree on low frequencies. */
#define COARSE_REDUNDANCY 0.2

/* The fit goes on in rounds while its residual is this far below that of the round before. */
#define FIT_PROGRESS 0.8

enum {
    MOST_SAMPLES = 16384,
    FIT_ROUND = 5,
    MOST_FIT_ITERATIONS = 60,
};

enum scale {
    FINEST,
    FINE,
    MIDDLE,
    WIDE,
    SCALE_COUNT
};

/* The differences of this order between the sums of `width` values. */
struct stencil {
    size_t order;
    size_t width;
};

/* Of such differences. On white noise `typical` and `rms` are both its deviation. */
struct deviation {
    double typical; /* from the median, which a few edges do not move */
    double rms;
    double share; /* of the places, that were not skipped: runs of zeros are masks */
};

/* Their widths are in pixels. */
static const struct stencil stencils[SCALE_COUNT] = {
    [FINEST] = {4, 1}, [FINE] = {2, 1}, [MIDDLE] = {2, 4}, [WIDE] = {2, 16}};

struct detector {
    bool is_ordered; /* neighbouring rows of X are neighbouring rays */
    size_t bins_per_pixel;
    double ray_count; /* rows of X that are not empty */
};

/* The size of the difference, by a stencil of norm 1. False if it meets only zeros. */
static bool difference_at(const float *values, struct stencil stencil, float *size)
{
    double coefficient = 1; /* binomial, with alternating signs */
    double sum = 0;
    double square_norm = 0;
    bool has_value = false;
    for (size_t run = 0; run <= stencil.order; run++) {
        for (size_t index = run * stencil.width; index < (run + 1) * stencil.width; index++) {
            sum += coefficient * values[index];
            has_value |= values[index] != 0;
        }
        square_norm += coefficient * coefficient * (double)stencil.width;
        coefficient *= -(double)(stencil.order - run) / (double)(run + 1);
    }
    *size = (float)(fabs(sum) / sqrt(square_norm));
    return has_value;
}

/* It samples a bounded number of places. All is 0 if there are too few values for the stencil. */
static struct deviation measure_differences(size_t count, const float *values,
                                            struct stencil stencil, float *sizes)
{
    size_t length = (stencil.order + 1) * stencil.width;
    size_t place_count = count < length ? 0 : count - length + 1;
    size_t stride = place_count / MOST_SAMPLES + 1;
    size_t tried = 0;
    size_t found = 0;
    for (; tried * stride < place_count; tried++) {
        /* The offset varies, so that a stride of whole views does not always meet the same bin. */
        size_t offset = (tried * 2654435761U >> 8) % stride;
        size_t place = smaller_size(tried * stride + offset, place_count - 1);
        found += difference_at(values + place, stencil, &sizes[found]);
    }
    if (found == 0) {
        return (struct deviation){0};
    }
    double norm = vector_norm((struct vector_space){found, NULL}, sizes);
    sort_floats(sizes, found);
    return (struct deviation){sizes[found / 2] / MEDIAN_SIZE, norm / sqrt((double)found),
                              (double)found / (double)tried};
}

/* A pixel that is b bins wide gives noise a product whose steps have 3 / (b² + 1) of its energy. */
static size_t bins_per_pixel(struct deviation steps, double norm, size_t count)
{
    double share = 2 * pow(steps.rms / norm, 2) * steps.share * (double)count;
    return share > 0 ? (size_t)fmin(sqrt(fmax(3 / share - 1, 1)), TOMO_LARGEST_SIZE_RATIO) : 1;
}

static struct detector probe_detector(const struct scaled_problem *problem, float *image,
                                      float *product, float *sizes)
{
    size_t count = problem->data_space.length;
    vector_fill(problem->image_space, 1, image);
    tomo_operator_forward(problem->projector, image, product);
    struct deviation fine = measure_differences(count, product, stencils[FINE], sizes);
    double level = vector_norm(problem->data_space, product) / sqrt((double)count);
    struct detector detector = {.is_ordered = fine.share > 0 &&
                                              fine.typical < LARGEST_ORDERED_DIFFERENCE * level};
    for (size_t index = 0; index < count; index++) {
        detector.ray_count += product[index] != 0;
    }

    vector_fill_signs(problem->image_space, 1, image);
    tomo_operator_forward(problem->projector, image, product);
    struct deviation steps = measure_differences(count, product, (struct stencil){1, 1}, sizes);
    detector.bins_per_pixel =
        bins_per_pixel(steps, vector_norm(problem->data_space, product), count);
    return detector;
}

struct fit {
    double residual_norm; /* at the end of the last round */
    bool has_settled;
};

static bool follow_fit(void *context, const tomo_progress *progress)
{
    struct fit *fit = context;
    if (progress->iteration % FIT_ROUND == 0 || progress->fraction >= 1) {
        fit->has_settled = progress->residual_norm > FIT_PROGRESS * fit->residual_norm;
        fit->residual_norm = progress->residual_norm;
    }
    return !fit->has_settled;
}

/* No image fits the errors of redundant rays, so any fit's residual sets a limit on the errors. */
static tomo_status bound_error(const struct scaled_problem *problem, double ray_count, float *image,
                               double *error)
{
    struct fit fit = {.residual_norm = INFINITY};
    tomo_lsqr_options options = {.max_iterations = MOST_FIT_ITERATIONS,
                                 .monitor = {follow_fit, &fit}};
    struct inverse_problem plain = {problem->projector, problem->grid, .data = problem->data};
    tomo_status status = lsqr_solve(&plain, &options, image, &(tomo_outcome){0});
    double pixel_count = (double)problem->image_space.length;
    double coarse = COARSE_REDUNDANCY * ray_count * fmin(1, ray_count / pixel_count);
    *error = fit.residual_norm / sqrt(fmax(ray_count - pixel_count, coarse));
    /* Settling ends LSQR through its monitor, which is no failure. */
    return fit.has_settled ? TOMO_OK : status;
}

static double without_noise(struct deviation deviation, double noise)
{
    return sqrt(fmax(pow(deviation.rms, 2) - pow(noise, 2), 0) + FAINTEST_DETAIL * pow(noise, 2));
}

/* From a deviation of `count` data to one of the pixels. */
static double in_image(const struct scaled_problem *problem, double count)
{
    return sqrt(count / (double)problem->image_space.length / problem->mean_gain);
}

static tomo_status measure_ordered(const struct scaled_problem *problem, struct detector detector,
                                   float *image, float *sizes, struct data_statistics *statistics)
{
    size_t count = problem->data_space.length;
    struct deviation at[SCALE_COUNT];
    for (int scale = 0; scale < SCALE_COUNT; scale++) {
        struct stencil stencil = stencils[scale];
        stencil.width *= detector.bins_per_pixel;
        at[scale] = measure_differences(count, problem->data, stencil, sizes);
    }
    double noise = at[FINEST].typical;
    double detail = without_noise(at[MIDDLE], noise);
    double binned_count = at[MIDDLE].share * (double)count / (double)detector.bins_per_pixel;
    statistics->noise = noise;
    statistics->detail = detail;
    statistics->smoothness =
        fmin(fmax(without_noise(at[WIDE], noise) / detail, LEAST_SMOOTHNESS), MOST_SMOOTHNESS);
    statistics->contrast = detail * in_image(problem, binned_count);
    if (at[FINE].typical <= WHITE_RATIO * noise) {
        return TOMO_OK;
    }

    /* What passed for noise may be fine detail. */
    double error = 0;
    tomo_status status = bound_error(problem, detector.ray_count, image, &error);
    double least = fmax(LEAST_ERROR_PER_RMS * at[FINEST].rms * sqrt(at[FINEST].share),
                        LEAST_ERROR_PER_TYPICAL * noise * at[FINEST].share);
    statistics->weight_factor = error < least ? pow(error / least, 3) : 1;
    return status;
}

/* Differences say nothing here, so the noise is what the automatic LSQR leaves unexplained. */
static tomo_status measure_unordered(const struct scaled_problem *problem, struct detector detector,
                                     float *image, struct data_statistics *statistics)
{
    tomo_lsqr_choice choice = {0};
    struct inverse_problem plain = {problem->projector, problem->grid, .data = problem->data};
    tomo_status status =
        lsqr_auto_solve(&plain, &(tomo_lsqr_auto_options){0}, image, &(tomo_outcome){0}, &choice);
    statistics->noise = choice.noise;
    statistics->detail = USUAL_CONTRAST / in_image(problem, detector.ray_count);
    statistics->smoothness = USUAL_SMOOTHNESS;
    statistics->contrast = USUAL_CONTRAST;
    statistics->weight_factor = choice.smoothing > 0;
    return status;
}

tomo_status data_statistics_measure(const struct scaled_problem *problem,
                                    struct data_statistics *statistics)
{
    *statistics = (struct data_statistics){.weight_factor = 1};
    float *image = vector_new(problem->image_space);
    float *product = vector_new(problem->data_space);
    float *sizes = malloc(MOST_SAMPLES * sizeof *sizes);
    tomo_status status = image && product && sizes ? TOMO_OK : TOMO_NO_MEMORY;
    struct detector detector =
        status == TOMO_OK ? probe_detector(problem, image, product, sizes) : (struct detector){0};
    free(product);
    if (status == TOMO_OK) {
        status = detector.is_ordered ? measure_ordered(problem, detector, image, sizes, statistics)
                                     : measure_unordered(problem, detector, image, statistics);
    }
    free(sizes);
    free(image);
    return status == TOMO_OK ? team_status(problem->data_space.team) : status;
}
