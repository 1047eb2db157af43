/*
 * Three passes of one-dimensional transforms, which threads can share: along the rows, down the
 * columns and back, and back along the rows. A real, even response does not mix the real and the
 * imaginary part of a column, so each is filtered as a real line of its own.
 */
#include "core/runtime/even_filter.h"

#include <stdlib.h>
#include <string.h>

#include "core/runtime/fourier.h"
#include "core/runtime/loops.h"

enum {
    BAND = 16, /* rows in a task, and columns in a task: one cache line of each row */
};

struct even_filter {
    size_t size;
    size_t period;
    size_t line_count; /* two for each horizontal frequency */
    size_t stride;     /* of `spectra`: an odd number of cache lines, so that rows share no set */
    tomo_team *team;
    struct fourier *fourier;
    float *spectra;                  /* of each row */
    struct fourier_buffers *buffers; /* BAND for each thread */
    size_t buffer_count;
};

struct application {
    const struct even_filter *filter;
    const float *response;
    const float *source;
    float *target;
};

static size_t band_count(size_t length)
{
    return parts_of(length, BAND);
}

static void pad(const struct even_filter *filter, float *samples)
{
    memset(samples + filter->size, 0, (filter->period - filter->size) * sizeof *samples);
}

static void transform_rows(void *context, size_t band, int thread)
{
    const struct application *application = context;
    const struct even_filter *filter = application->filter;
    struct fourier_buffers buffers = filter->buffers[thread * BAND];
    size_t size = filter->size;
    pad(filter, buffers.samples);
    for (size_t row = band * BAND; row < smaller_size((band + 1) * BAND, size); row++) {
        memcpy(buffers.samples, application->source + row * size, size * sizeof(float));
        fourier_forward(filter->fourier, buffers);
        memcpy(filter->spectra + row * filter->stride, buffers.spectrum,
               filter->line_count * sizeof(float));
    }
}

static void filter_line(const struct even_filter *filter, const float *restrict response,
                        struct fourier_buffers buffers)
{
    float normaliser = 1 / ((float)filter->period * (float)filter->period);
    float *parts = (float *)buffers.spectrum;
    pad(filter, buffers.samples);
    fourier_forward(filter->fourier, buffers);
    for (size_t index = 0; index < filter->line_count / 2; index++) {
        parts[2 * index] *= normaliser * response[index];
        parts[2 * index + 1] *= normaliser * response[index];
    }
    fourier_inverse(filter->fourier, buffers);
}

/* Always moves a whole band, which the stride leaves room for: a fixed count is unrolled. */
static void filter_columns(void *context, size_t band, int thread)
{
    const struct application *application = context;
    const struct even_filter *filter = application->filter;
    const struct fourier_buffers *buffers = &filter->buffers[thread * BAND];
    size_t first = band * BAND;
    for (size_t row = 0; row < filter->size; row++) {
        for (size_t line = 0; line < BAND; line++) {
            buffers[line].samples[row] = filter->spectra[row * filter->stride + first + line];
        }
    }
    for (size_t line = 0; line < smaller_size(BAND, filter->line_count - first); line++) {
        size_t frequency = (first + line) / 2;
        filter_line(filter, application->response + frequency * (filter->line_count / 2),
                    buffers[line]);
    }
    for (size_t row = 0; row < filter->size; row++) {
        for (size_t line = 0; line < BAND; line++) {
            filter->spectra[row * filter->stride + first + line] = buffers[line].samples[row];
        }
    }
}

static void restore_rows(void *context, size_t band, int thread)
{
    const struct application *application = context;
    const struct even_filter *filter = application->filter;
    struct fourier_buffers buffers = filter->buffers[thread * BAND];
    size_t size = filter->size;
    for (size_t row = band * BAND; row < smaller_size((band + 1) * BAND, size); row++) {
        memcpy(buffers.spectrum, filter->spectra + row * filter->stride,
               filter->line_count * sizeof(float));
        fourier_inverse(filter->fourier, buffers);
        memcpy(application->target + row * size, buffers.samples, size * sizeof(float));
    }
}

void even_filter_apply(struct even_filter *filter, const float *response, const float *source,
                       float *target)
{
    struct application application = {filter, response, source, target};
    tomo_team_run(filter->team, band_count(filter->size), transform_rows, &application);
    tomo_team_run(filter->team, band_count(filter->line_count), filter_columns, &application);
    tomo_team_run(filter->team, band_count(filter->size), restore_rows, &application);
}

static tomo_status allocate(struct even_filter *filter)
{
    size_t wanted = (size_t)tomo_team_thread_count(filter->team) * BAND;
    filter->spectra = calloc(filter->size * filter->stride, sizeof *filter->spectra);
    filter->buffers = calloc(wanted, sizeof *filter->buffers);
    if (!filter->spectra || !filter->buffers) {
        return TOMO_NO_MEMORY;
    }
    tomo_status status = fourier_new((struct fourier_shape){1, filter->period}, &filter->fourier);
    while (status == TOMO_OK && filter->buffer_count < wanted) {
        status = fourier_buffers_new(filter->fourier, &filter->buffers[filter->buffer_count++]);
    }
    return status;
}

tomo_status even_filter_new(size_t size, tomo_team *team, struct even_filter **filter)
{
    *filter = malloc(sizeof **filter);
    if (!*filter) {
        return TOMO_NO_MEMORY;
    }
    size_t period = fourier_quick_length(size);
    size_t line_count = 2 * (period / 2 + 1);
    **filter = (struct even_filter){
        .size = size,
        .period = period,
        .line_count = line_count,
        .stride = (band_count(line_count) | 1) * BAND,
        .team = team,
    };
    tomo_status status = allocate(*filter);
    if (status != TOMO_OK) {
        even_filter_free(*filter);
        *filter = NULL;
    }
    return status;
}

void even_filter_free(struct even_filter *filter)
{
    if (!filter) {
        return;
    }
    for (size_t index = 0; index < filter->buffer_count; index++) {
        fourier_buffers_free(filter->buffers[index]);
    }
    fourier_free(filter->fourier);
    free(filter->buffers);
    free(filter->spectra);
    free(filter);
}

size_t even_filter_period(const struct even_filter *filter)
{
    return filter->period;
}

size_t even_filter_frequency_count(const struct even_filter *filter)
{
    return filter->line_count / 2;
}
