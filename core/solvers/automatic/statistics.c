/*
 * Along a detector, noise is equally rough at every scale, and an object is the rougher the wider
 * the scale. So the finest differences show the noise, and what wider ones add shows the object.
 */
#include "core/solvers/automatic/statistics.h"

#include <math.h>
#include <stdlib.h>

#include "core/runtime/loops.h"
#include "core/solvers/roughness.h"
#include "tomo/automatic.h"
#include "tomo/geometry.h"

/* Of a constant image's product, beside its size. A scan's is far below this. */
#define LARGEST_ORDERED_ROUGHNESS 0.2

/* Detail with less than this share of the noise's variance cannot be told from it. */
#define FAINTEST_DETAIL 0.05

#define LEAST_SOFTNESS 2.0
#define MOST_SOFTNESS 20.0

/* White noise is as rough by second differences as by fourth ones, within this. */
#define WHITE_RATIO 1.04

/* A real object leaves an error of at least these shares of the data's finest roughness. */
#define LEAST_ERROR_PER_RMS 0.27
#define LEAST_ERROR_PER_TYPICAL 0.55

/* With as many rays as pixels, this share of them is redundant: views agree on coarse waves. */
#define COARSE_REDUNDANCY 0.2

/* The fit goes on in rounds while its residual is this far below that of the round before. */
#define FIT_PROGRESS 0.8

enum {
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

/* Their widths are in pixels. */
static const struct stencil stencils[SCALE_COUNT] = {
    [FINEST] = {4, 1}, [FINE] = {2, 1}, [MIDDLE] = {2, 4}, [WIDE] = {2, 16}};

struct detector {
    bool is_ordered; /* neighbouring rows of X are neighbouring rays */
    size_t bins_per_pixel;
    double ray_count; /* rows of X that are not empty */
};

/* A pixel that is b bins wide gives noise a product whose steps have 3 / (b² + 1) of its energy. */
static size_t bins_per_pixel(struct roughness steps, double norm, size_t count)
{
    double share = 2 * pow(steps.rms / norm, 2) * steps.share * (double)count;
    return share > 0 ? (size_t)fmin(sqrt(fmax(3 / share - 1, 1)), TOMO_LARGEST_SIZE_RATIO) : 1;
}

static tomo_status examine_detector(const struct scaled_problem *problem, float *image,
                                    float *product, struct detector *detector)
{
    size_t count = problem->data_space.length;
    struct roughness roughness;
    for (size_t index = 0; index < problem->image_space.length; index++) {
        image[index] = 1;
    }
    tomo_operator_forward(problem->projector, image, product);
    tomo_status status = roughness_measure(count, product, stencils[FINE], &roughness);
    if (status != TOMO_OK) {
        return status;
    }
    double level = vector_norm(problem->data_space, product) / sqrt((double)count);
    detector->is_ordered =
        roughness.share > 0 && roughness.typical < LARGEST_ORDERED_ROUGHNESS * level;
    for (size_t index = 0; index < count; index++) {
        detector->ray_count += product[index] != 0;
    }

    fill_with_signs(problem->image_space.length, image);
    tomo_operator_forward(problem->projector, image, product);
    status = roughness_measure(count, product, (struct stencil){1, 1}, &roughness);
    detector->bins_per_pixel =
        bins_per_pixel(roughness, vector_norm(problem->data_space, product), count);
    return status;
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
    tomo_status status =
        tomo_lsqr(problem->projector, problem->data, &options, image, &(tomo_outcome){0});
    double pixel_count = (double)problem->image_space.length;
    double coarse = COARSE_REDUNDANCY * ray_count * fmin(1, ray_count / pixel_count);
    *error = fit.residual_norm / sqrt(fmax(ray_count - pixel_count, coarse));
    /* Settling ends LSQR through its monitor, which is no failure. */
    return fit.has_settled ? TOMO_OK : status;
}

static double without_noise(struct roughness roughness, double noise)
{
    return sqrt(fmax(pow(roughness.rms, 2) - pow(noise, 2), 0) + FAINTEST_DETAIL * pow(noise, 2));
}

/* From a deviation of `count` data to one of the pixels. */
static double in_image(const struct scaled_problem *problem, double count)
{
    return sqrt(count / (double)problem->image_space.length / problem->mean_gain);
}

static tomo_status examine_scan(const struct scaled_problem *problem, struct detector detector,
                                float *image, struct findings *findings)
{
    size_t count = problem->data_space.length;
    struct roughness at[SCALE_COUNT];
    for (int scale = 0; scale < SCALE_COUNT; scale++) {
        struct stencil stencil = stencils[scale];
        stencil.width *= detector.bins_per_pixel;
        tomo_status status = roughness_measure(count, problem->data, stencil, &at[scale]);
        if (status != TOMO_OK) {
            return status;
        }
    }
    double noise = at[FINEST].typical;
    double detail = without_noise(at[MIDDLE], noise);
    double binned_count = at[MIDDLE].share * (double)count / (double)detector.bins_per_pixel;
    findings->noise = noise;
    findings->detail = detail;
    findings->softness =
        fmin(fmax(without_noise(at[WIDE], noise) / detail, LEAST_SOFTNESS), MOST_SOFTNESS);
    findings->contrast = detail * in_image(problem, binned_count);
    if (at[FINE].typical <= WHITE_RATIO * noise) {
        return TOMO_OK;
    }

    /* What passed for noise may be fine detail. */
    double error = 0;
    tomo_status status = bound_error(problem, detector.ray_count, image, &error);
    double least = fmax(LEAST_ERROR_PER_RMS * at[FINEST].rms * sqrt(at[FINEST].share),
                        LEAST_ERROR_PER_TYPICAL * noise * at[FINEST].share);
    findings->easing = error < least ? pow(error / least, 3) : 1;
    return status;
}

/* Roughness says nothing here, so the noise is what the automatic LSQR leaves unexplained. */
static tomo_status examine_unordered(const struct scaled_problem *problem, struct detector detector,
                                     float *image, struct findings *findings)
{
    tomo_lsqr_choice choice = {0};
    tomo_status status =
        tomo_lsqr_auto(problem->projector, problem->data, &(tomo_lsqr_auto_options){0}, image,
                       &(tomo_outcome){0}, &choice);
    findings->noise = choice.noise;
    findings->detail = USUAL_CONTRAST / in_image(problem, detector.ray_count);
    findings->softness = USUAL_SOFTNESS;
    findings->contrast = USUAL_CONTRAST;
    findings->easing = choice.smoothing > 0;
    return status;
}

tomo_status examine(const struct scaled_problem *problem, struct findings *findings)
{
    *findings = (struct findings){.easing = 1};
    struct detector detector = {0};
    float *image = vector_new(problem->image_space);
    float *product = vector_new(problem->data_space);
    tomo_status status =
        image && product ? examine_detector(problem, image, product, &detector) : TOMO_NO_MEMORY;
    free(product);
    if (status == TOMO_OK) {
        status = detector.is_ordered ? examine_scan(problem, detector, image, findings)
                                     : examine_unordered(problem, detector, image, findings);
    }
    free(image);
    return status == TOMO_OK ? team_status(problem->data_space.team) : status;
}
