#include "core/analytic/stages.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/fourier.h"
#include "core/runtime/loops.h"

/* Each task has buffers of its own, so this bounds their memory. */
#define MOST_TASKS 32
#define TASKS_PER_THREAD 4

/* The first sample is on the second bin, so that a cubic has a bin before it. */
#define BINS_BEFORE 1
#define BINS_AFTER 2

/* In bins. It keeps the samples within TOMO_MOST_BINS. */
#define LONGEST_REACH (TOMO_MOST_BINS / 4.0 - 8)

/* In bins. From this far away the detector adds nothing to the image. */
#define FARTHEST_CENTER 1e12

struct filtering {
    tomo_team *team;
    size_t bin_count;
    struct extended_detector extended;
    size_t length; /* of the transform */
    struct weights *weights;
    struct fourier *fourier;
    struct fourier_buffers kernel; /* its spectrum is the response */
    size_t task_count;
    struct fourier_buffers buffers[MOST_TASKS];
};

struct pass {
    const struct filtering *filtering;
    const float *sinogram;
    size_t first;
    size_t count;
    float *samples;
};

/* No footprint reaches more bins from the axis than this. */
static double reach_of(const struct geometry *geometry)
{
    struct tomo_scan from_axis = geometry->scan;
    from_axis.center = 0;
    double radius = (image_enclosing_size(geometry) * M_SQRT1_2 + 1) * image_pixel_size(geometry);
    return fmin(ceil(from_axis.methods->bin_at(&from_axis, radius)) + 1, LONGEST_REACH);
}

struct extended_detector extend_detector(const struct geometry *geometry)
{
    double reach = reach_of(geometry);
    double span = 2 * reach + 1;
    double center = fmax(-FARTHEST_CENTER, fmin(FARTHEST_CENTER, geometry->scan.center));
    double spacing = geometry->scan.methods->fbp_samples(geometry).spacing;
    return (struct extended_detector){
        .first_bin = floor(center) - reach - BINS_BEFORE,
        .bin_count = BINS_BEFORE + (size_t)span + 1 + BINS_AFTER,
        .sample_count = (size_t)(span / spacing) + 1,
        .sample_spacing = spacing,
        .center = (center - floor(center) + reach) / spacing,
    };
}

struct geometry sampled_geometry(const struct geometry *geometry)
{
    struct extended_detector extended = extend_detector(geometry);
    struct geometry sampled = geometry->scan.methods->fbp_samples(geometry).geometry;
    sampled.model = TOMO_MODEL_LINEAR;
    sampled.scan.bin_count = extended.sample_count;
    sampled.scan.center = extended.center;
    return sampled;
}

/* Catmull and Rom's, from bin[0] to bin[1]. */
static float cubic(const float *bin, float fraction)
{
    float linear = bin[1] - bin[-1];
    float third = 3 * (bin[0] - bin[1]) + bin[2] - bin[-1];
    float second = bin[-1] - 2 * bin[0] + bin[1] - third;
    return bin[0] + fraction * (linear + fraction * (second + fraction * third)) / 2;
}

static void sample_view(const struct extended_detector *extended, const float *bins, float *samples)
{
    bins += BINS_BEFORE;
    if (extended->sample_spacing == 1) {
        memcpy(samples, bins, extended->sample_count * sizeof *samples);
        return;
    }
    for (int sample = 0; sample < (int)extended->sample_count; sample++) {
        double position = sample * extended->sample_spacing;
        int bin = (int)position;
        samples[sample] = cubic(bins + bin, (float)(position - bin));
    }
}

/*
 * Every distance from a bin of the detector to one of the extended detector has a place of
 * its own.
 */
static size_t transform_length(const struct geometry *geometry)
{
    size_t distances = geometry->scan.bin_count + extend_detector(geometry).bin_count - 1;
    return fourier_quick_length(distances);
}

/*
 * The kernel is moved so that the convolution begins with the first bin of the extended
 * detector.
 */
static void find_response(const struct filtering *filtering, const struct tomo_scan *scan,
                          tomo_filter filter)
{
    double length = (double)filtering->length;
    for (size_t index = 0; index < filtering->length; index++) {
        double wrapped = (double)index - (index < filtering->extended.bin_count ? 0 : length);
        double distance = filtering->extended.first_bin + wrapped;
        double factor = scan->methods->ramp_factor ? scan->methods->ramp_factor(scan, distance) : 1;
        filtering->kernel.samples[index] = (float)(factor * ramp_kernel(filter, distance) / length);
    }
    fourier_forward(filtering->fourier, filtering->kernel);
}

static tomo_status allocate_parts(struct filtering *filtering, const struct geometry *geometry)
{
    tomo_status status = weights_new(geometry, &filtering->weights);
    if (status == TOMO_OK) {
        status = fourier_new(transform_length(geometry), &filtering->fourier);
    }
    if (status == TOMO_OK) {
        status = fourier_buffers_new(filtering->fourier, &filtering->kernel);
    }
    for (size_t task = 0; status == TOMO_OK && task < filtering->task_count; task++) {
        status = fourier_buffers_new(filtering->fourier, &filtering->buffers[task]);
    }
    return status;
}

static size_t most_tasks(const struct geometry *geometry)
{
    return smaller_size(geometry->scan.view_count, MOST_TASKS);
}

tomo_status filtering_new(const struct geometry *geometry, tomo_filter filter, tomo_team *team,
                          struct filtering **filtering)
{
    *filtering = NULL;
    struct filtering *made = malloc(sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    size_t thread_count = (size_t)tomo_team_thread_count(team);
    *made = (struct filtering){
        .team = team,
        .bin_count = geometry->scan.bin_count,
        .extended = extend_detector(geometry),
        .length = transform_length(geometry),
        .task_count = smaller_size(TASKS_PER_THREAD * thread_count, most_tasks(geometry)),
    };
    tomo_status status = allocate_parts(made, geometry);
    if (status != TOMO_OK) {
        filtering_free(made);
        return status;
    }
    find_response(made, &geometry->scan, filter);
    *filtering = made;
    return TOMO_OK;
}

void filtering_free(struct filtering *filtering)
{
    if (!filtering) {
        return;
    }
    for (size_t task = 0; task < filtering->task_count; task++) {
        fourier_buffers_free(filtering->buffers[task]);
    }
    fourier_buffers_free(filtering->kernel);
    fourier_free(filtering->fourier);
    weights_free(filtering->weights);
    free(filtering);
}

size_t filtering_bytes(const struct geometry *geometry)
{
    size_t length = transform_length(geometry);
    return sizeof(struct filtering) + weights_bytes(geometry) + fourier_bytes(length) +
           (1 + most_tasks(geometry)) * fourier_buffers_bytes(length);
}

static void filter_task(void *context, size_t task, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct filtering *filtering = pass->filtering;
    struct fourier_buffers buffers = filtering->buffers[task];
    size_t bin_count = filtering->bin_count;
    size_t end = pass->count * (task + 1) / filtering->task_count;
    for (size_t row = pass->count * task / filtering->task_count; row < end; row++) {
        size_t view = pass->first + row;
        weights_apply(filtering->weights, view, pass->sinogram + view * bin_count, buffers.samples);
        memset(buffers.samples + bin_count, 0, (filtering->length - bin_count) * sizeof(float));
        fourier_filter(filtering->fourier, filtering->kernel.spectrum, buffers);
        sample_view(&filtering->extended, buffers.samples,
                    pass->samples + row * filtering->extended.sample_count);
    }
}

void filtering_run(const struct filtering *filtering, const float *sinogram, size_t first,
                   size_t count, float *samples)
{
    struct pass pass = {filtering, sinogram, first, count, samples};
    tomo_team_run(filtering->team, filtering->task_count, filter_task, &pass);
}
