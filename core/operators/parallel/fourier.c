/*
 * The parallel beam's products by the Fourier slice theorem, as a matched pair.
 *
 * A view's spectrum is the image's along a spoke, times the spectrum of the footprint, folded at
 * half a cycle for each bin. That is X itself, except that the footprint's spectrum is cut off
 * before its first zero. What is lost is the footprint's kinks, and the ripple that they give X.
 */
#include <stdlib.h>
#include <string.h>

#include "core/operators/fourier/gridding.h"
#include "core/operators/fourier/tent.h"
#include "core/operators/parallel/parallel.h"
#include "core/operators/projector.h"
#include "core/runtime/fourier.h"
#include "core/runtime/loops.h"
#include "core/runtime/memory.h"

enum {
    RESPONSE_STEPS = 1024,
    MOST_TASKS = 32,
};

struct fourier_view {
    struct span bins; /* on which the image's shadow falls; the first begins the period */
    size_t sample_count;
    double half_width;
    double middle; /* where the image's middle falls, as a share of the period */
};

struct view_scratch {
    struct fourier_buffers buffers;
    float *gains;
    double half_width; /* that the gains are for */
};

struct products {
    tomo_team *team;
    size_t bin_count;
    size_t view_count;
    size_t period;
    size_t block_count; /* that hold the samples of any view */
    size_t task_count;
    float area; /* of a footprint */
    struct fourier_view *views;
    struct fourier *transform;
    struct gridding *gridding;
    float response[RESPONSE_STEPS + 2];
    struct view_scratch scratch[MOST_TASKS];
};

struct pass {
    struct products *products;
    const float *source;
    float *target;
};

/* No repetition of the image's shadow may reach the bins on which the shadow itself falls. */
static size_t period_of(const struct geometry *geometry)
{
    const double *origin = geometry->grid.origin;
    double tail = TENT_REACH * footprint_half_widths(geometry).most;
    double shadow = (double)image_size(geometry) * size_ratio(geometry) * M_SQRT1_2 + tail;
    double last = (double)geometry->scan.bin_count - 1;
    double farthest = fmax(geometry->scan.center, last - geometry->scan.center) +
                      hypot(origin[AXIS_X], origin[AXIS_Y]) / geometry->scan.bin_size;
    return fourier_quick_length((size_t)(shadow + fmin(shadow, farthest)) + 2);
}

static size_t samples_of(size_t period, double half_width)
{
    return (size_t)(TENT_CUT_OFF * (double)period / half_width) + 1;
}

/* One is to spare, for the rounding of a half-width. */
static size_t most_samples(const struct geometry *geometry)
{
    return samples_of(period_of(geometry), footprint_half_widths(geometry).least) + 1;
}

double parallel_fourier_bytes(const struct geometry *geometry)
{
    size_t period = period_of(geometry);
    size_t views = geometry->scan.view_count;
    size_t samples = most_samples(geometry);
    size_t scratch = fourier_buffers_bytes(period) + (samples + TURN_BLOCK) * sizeof(float);
    size_t own = sizeof(struct products) + fourier_bytes(period) +
                 views * (sizeof(struct fourier_view) + sizeof(struct spoke)) +
                 smaller_size(views, MOST_TASKS) * scratch;
    return (double)own +
           gridding_bytes(image_size(geometry), views, (double)views * (double)samples);
}

/* The costs were measured with AVX2, in units of a matrix-free product's for a pixel and a view. */
double parallel_fourier_speedup(const struct geometry *geometry)
{
    const double pixel_cost = 80;
    const double sample_cost = 130;
    const double bin_cost = 25;
    const double joseph_cost = 2.5;
    double views = (double)geometry->scan.view_count;
    double pixels = (double)grid_count(&geometry->grid);
    double view_cost =
        sample_cost * (double)most_samples(geometry) + bin_cost * (double)period_of(geometry);
    double direct_cost = geometry->model == TOMO_MODEL_JOSEPH ? joseph_cost : 1;
    return direct_cost * pixels * views / (pixel_cost * pixels + view_cost * views);
}

/* The last two values are 0. */
static void tabulate_response(float *response)
{
    for (int step = 0; step < RESPONSE_STEPS; step++) {
        response[step] = (float)tent_response(TENT_CUT_OFF * step / RESPONSE_STEPS);
    }
}

/* The frequency 0 has no negative twin, and so half the gain. */
static void find_gains(const struct products *products, double half_width, float *gains)
{
    double period = (double)products->period;
    double spacing = half_width / period / TENT_CUT_OFF * RESPONSE_STEPS;
    float scale = (float)(1 / period);
    for (int sample = 0; sample < (int)products->block_count * TURN_BLOCK; sample++) {
        double position = sample * spacing < RESPONSE_STEPS ? sample * spacing : RESPONSE_STEPS;
        const float *before = products->response + (int)position;
        float rest = (float)(position - (int)position);
        gains[sample] = scale * (before[0] + rest * (before[1] - before[0]));
    }
    gains[0] /= 2;
}

/* From the view's origin to the image's if `sign` is 1, and back if it is −1. */
static void modulate(const struct products *products, size_t index, double sign,
                     struct view_scratch *scratch)
{
    const struct fourier_view *view = &products->views[index];
    if (scratch->half_width != view->half_width) {
        find_gains(products, view->half_width, scratch->gains);
        scratch->half_width = view->half_width;
    }
    gridding_modulate(products->gridding, index, view->sample_count, scratch->gains,
                      sign * view->middle);
}

/* A real view's spectrum repeats with the period, and is mirrored in the period's second half. */
static void unfold(size_t period, const float complex *restrict spectrum, size_t count,
                   float complex *restrict samples)
{
    for (size_t start = 0; start < count; start += period) {
        size_t left = smaller_size(count - start, period);
        memcpy(samples + start, spectrum, smaller_size(left, period / 2 + 1) * sizeof *samples);
        for (size_t index = period / 2 + 1; index < left; index++) {
            samples[start + index] = conjf(spectrum[period - index]);
        }
    }
}

/* Its transpose. */
static void fold(size_t period, const float complex *restrict samples, size_t count,
                 float complex *restrict spectrum)
{
    memset(spectrum, 0, (period / 2 + 1) * sizeof *spectrum);
    for (size_t start = 0; start < count; start += period) {
        size_t left = smaller_size(count - start, period);
        for (size_t index = 0; index < smaller_size(left, period / 2 + 1); index++) {
            spectrum[index] += samples[start + index];
        }
        for (size_t index = period / 2 + 1; index < left; index++) {
            spectrum[period - index] += conjf(samples[start + index]);
        }
    }
}

static void scale(size_t count, float factor, const float *restrict source, float *restrict target)
{
    for (size_t index = 0; index < count; index++) {
        target[index] = factor * source[index];
    }
}

static void restore_view(struct products *products, size_t index, struct view_scratch *scratch,
                         float *bins)
{
    const struct fourier_view *view = &products->views[index];
    modulate(products, index, -1, scratch);
    fold(products->period, gridding_samples(products->gridding, index), view->sample_count,
         scratch->buffers.spectrum);
    fourier_twice_real_part(products->transform, scratch->buffers);
    memset(bins, 0, (size_t)view->bins.first * sizeof *bins);
    scale((size_t)(view->bins.end - view->bins.first), products->area, scratch->buffers.samples,
          bins + view->bins.first);
    memset(bins + view->bins.end, 0, (products->bin_count - (size_t)view->bins.end) * sizeof *bins);
}

static void transform_view(struct products *products, size_t index, struct view_scratch *scratch,
                           const float *bins)
{
    const struct fourier_view *view = &products->views[index];
    size_t count = (size_t)(view->bins.end - view->bins.first);
    /* The forward product takes twice the real part in its last transform. */
    scale(count, 2 * products->area, bins + view->bins.first, scratch->buffers.samples);
    memset(scratch->buffers.samples + count, 0, (products->period - count) * sizeof *bins);
    fourier_forward(products->transform, scratch->buffers);
    unfold(products->period, scratch->buffers.spectrum, view->sample_count,
           gridding_samples(products->gridding, index));
    modulate(products, index, 1, scratch);
}

static void visit_views(void *context, size_t task, int thread)
{
    const struct pass *pass = context;
    struct products *products = pass->products;
    struct view_scratch *scratch =
        &products->scratch[scratch_index(products->team, products->task_count, task, thread)];
    size_t end = products->view_count * (task + 1) / products->task_count;
    for (size_t view = products->view_count * task / products->task_count; view < end; view++) {
        if (pass->source) {
            transform_view(products, view, scratch, pass->source + view * products->bin_count);
        } else {
            restore_view(products, view, scratch, pass->target + view * products->bin_count);
        }
    }
}

static void forward(void *state, const float *image, float *data)
{
    struct products *products = state;
    gridding_forward(products->gridding, image);
    tomo_team_run(products->team, products->task_count, visit_views,
                  &(struct pass){products, .target = data});
}

static void adjoint(void *state, const float *data, float *image)
{
    struct products *products = state;
    tomo_team_run(products->team, products->task_count, visit_views,
                  &(struct pass){products, .source = data});
    gridding_adjoint(products->gridding, image);
}

static void products_free(void *state)
{
    struct products *products = state;
    for (size_t index = 0; index < MOST_TASKS; index++) {
        fourier_buffers_free(products->scratch[index].buffers);
        free(products->scratch[index].gains);
    }
    gridding_free(products->gridding);
    fourier_free(products->transform);
    free(products->views);
    free(products);
}

static tomo_status describe_views(struct products *products, const struct parallel_views *views,
                                  const struct gridding_kernels *kernels)
{
    struct spoke *spokes = malloc(views->count * sizeof *spokes);
    products->views = malloc(views->count * sizeof *products->views);
    if (!spokes || !products->views) {
        free(spokes);
        return TOMO_NO_MEMORY;
    }
    int64_t middle = (int64_t)views->size / 2;
    for (size_t index = 0; index < views->count; index++) {
        const struct view *view = &views->list[index];
        double half_width = view->height / view->slope;
        struct span bins = view_shadow(view, TENT_REACH * half_width, (int64_t)views->bin_count);
        double position =
            (double)lattice_position(&view->lattice, middle, middle) * view->resolution;
        double share = (position - (double)bins.first) / (double)products->period;
        double frequency = view->resolution / (double)products->period;
        spokes[index] = (struct spoke){(double)view->lattice.column_step * frequency,
                                       (double)view->lattice.row_step * frequency,
                                       samples_of(products->period, half_width)};
        products->views[index] =
            (struct fourier_view){bins, spokes[index].count, half_width, share};
    }
    tomo_status status = gridding_new(views->size, spokes, views->count, kernels, products->team,
                                      &products->gridding);
    free(spokes);
    return status;
}

static tomo_status allocate_scratch(struct products *products)
{
    size_t room = products->block_count * TURN_BLOCK;
    size_t count = scratch_count(products->team, products->task_count);
    tomo_status status = fourier_new(products->period, &products->transform);
    for (size_t index = 0; status == TOMO_OK && index < count; index++) {
        struct view_scratch *scratch = &products->scratch[index];
        scratch->gains = memory_new(room * sizeof *scratch->gains);
        status = scratch->gains ? fourier_buffers_new(products->transform, &scratch->buffers)
                                : TOMO_NO_MEMORY;
    }
    return status;
}

tomo_status parallel_fourier_new(const struct geometry *geometry,
                                 const struct parallel_views *views, tomo_instructions instructions,
                                 tomo_operator **result)
{
    static const tomo_operator_methods methods = {forward, adjoint, .free = products_free};
    *result = NULL;
    const struct gridding_kernels *kernels = gridding_kernels_for(instructions);
    struct products *products = kernels ? malloc(sizeof *products) : NULL;
    if (!products) {
        return kernels ? TOMO_NO_MEMORY : TOMO_UNSUPPORTED;
    }
    *products = (struct products){
        .team = views->team,
        .bin_count = views->bin_count,
        .view_count = views->count,
        .period = period_of(geometry),
        .block_count = parts_of(most_samples(geometry), TURN_BLOCK),
        .task_count = smaller_size(views->count, MOST_TASKS),
        .area = (float)(image_pixel_size(geometry) * size_ratio(geometry)),
    };
    tabulate_response(products->response);
    tomo_status status = describe_views(products, views, kernels);
    status = status == TOMO_OK ? allocate_scratch(products) : status;
    if (status != TOMO_OK) {
        products_free(products);
        return status;
    }
    return projector_wrap(geometry, &methods, products, views->team, result);
}
