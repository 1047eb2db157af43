/*
 * Makhoul's way: a row's even samples, followed by its odd ones backwards, have a Fourier transform
 * that a quarter-sample shift turns into the row's cosine transform. A pass transforms the rows and
 * writes them as columns, so two passes transform an image.
 */
#include "core/runtime/dct.h"

#include <math.h>
#include <stdlib.h>

#include "core/runtime/fourier.h"
#include "core/runtime/loops.h"

enum {
    BAND = 16,       /* rows that are written together, so that they fill a cache line */
    MOST_TASKS = 16, /* each has a workspace */
};

struct workspace {
    struct fourier_buffers buffers;
    float *band;
};

struct cosine {
    size_t size;
    tomo_team *team;
    struct fourier *fourier;
    float complex *shifts; /* size / 2 + 1 of them */
    float *halfway;        /* the image between the passes */
    size_t task_count;
    struct workspace workspaces[MOST_TASKS];
};

typedef void row_transform(const struct cosine *cosine, struct fourier_buffers buffers,
                           const float *source, float *target);

struct pass {
    const struct cosine *cosine;
    row_transform *transform;
    float factor;
    const float *source;
    float *target;
};

/* Times √(size / 2). */
static void forward_row(const struct cosine *cosine, struct fourier_buffers buffers,
                        const float *source, float *target)
{
    size_t size = cosine->size;
    for (size_t index = 0; index < size / 2; index++) {
        buffers.samples[index] = source[2 * index];
        buffers.samples[size - 1 - index] = source[2 * index + 1];
    }
    buffers.samples[size / 2] = source[size - 1];
    fourier_forward(cosine->fourier, buffers);
    target[0] = crealf(buffers.spectrum[0]) * (float)M_SQRT1_2;
    for (size_t wave = 1; wave <= size / 2; wave++) {
        float complex value = buffers.spectrum[wave];
        float complex shift = cosine->shifts[wave];
        target[wave] = crealf(value) * crealf(shift) + cimagf(value) * cimagf(shift);
        target[size - wave] = crealf(value) * cimagf(shift) - cimagf(value) * crealf(shift);
    }
}

/* Times √(2·size). */
static void inverse_row(const struct cosine *cosine, struct fourier_buffers buffers,
                        const float *source, float *target)
{
    size_t size = cosine->size;
    buffers.spectrum[0] = source[0] * (float)M_SQRT2;
    for (size_t wave = 1; wave <= size / 2; wave++) {
        float complex shift = cosine->shifts[wave];
        float *parts = (float *)&buffers.spectrum[wave];
        parts[0] = source[wave] * crealf(shift) + source[size - wave] * cimagf(shift);
        parts[1] = source[wave] * cimagf(shift) - source[size - wave] * crealf(shift);
    }
    fourier_inverse(cosine->fourier, buffers);
    for (size_t index = 0; index < size / 2; index++) {
        target[2 * index] = buffers.samples[index];
        target[2 * index + 1] = buffers.samples[size - 1 - index];
    }
    target[size - 1] = buffers.samples[size / 2];
}

static void transform_bands(void *context, size_t task, int thread)
{
    (void)thread;
    const struct pass pass = *(const struct pass *)context;
    const struct workspace space = pass.cosine->workspaces[task];
    size_t size = pass.cosine->size;
    for (size_t first = task * BAND; first < size; first += pass.cosine->task_count * BAND) {
        size_t count = smaller_size(BAND, size - first);
        for (size_t row = 0; row < count; row++) {
            pass.transform(pass.cosine, space.buffers, pass.source + (first + row) * size,
                           space.band + row * size);
        }
        for (size_t column = 0; column < size; column++) {
            float *target = pass.target + column * size + first;
            for (size_t row = 0; row < count; row++) {
                target[row] = pass.factor * space.band[row * size + column];
            }
        }
    }
}

/* Each pass takes the root of the factor, which keeps an extreme one within a float's range. */
static void transform_image(struct cosine *cosine, row_transform *transform, double factor,
                            const float *source, float *target)
{
    struct pass pass = {cosine, transform, (float)sqrt(factor), source, cosine->halfway};
    tomo_team_run(cosine->team, cosine->task_count, transform_bands, &pass);
    pass.source = cosine->halfway;
    pass.target = target;
    tomo_team_run(cosine->team, cosine->task_count, transform_bands, &pass);
}

void cosine_forward(struct cosine *cosine, double factor, const float *source, float *target)
{
    transform_image(cosine, forward_row, factor * 2 / (double)cosine->size, source, target);
}

void cosine_inverse(struct cosine *cosine, double factor, const float *source, float *target)
{
    transform_image(cosine, inverse_row, factor / 2 / (double)cosine->size, source, target);
}

size_t cosine_bytes(size_t size)
{
    struct fourier_shape row = {1, size};
    size_t workspace = fourier_buffers_bytes(row) + BAND * size * sizeof(float);
    return sizeof(struct cosine) + fourier_bytes(row) + MOST_TASKS * workspace +
           (size + 2 + size * size) * sizeof(float);
}

static tomo_status prepare(struct cosine *cosine)
{
    size_t size = cosine->size;
    cosine->shifts = calloc(size / 2 + 1, sizeof *cosine->shifts);
    cosine->halfway = calloc(size * size, sizeof *cosine->halfway);
    if (!cosine->shifts || !cosine->halfway) {
        return TOMO_NO_MEMORY;
    }
    for (size_t wave = 0; wave <= size / 2; wave++) {
        cosine->shifts[wave] = (float complex)cexp(I * (M_PI_2 * (double)wave / (double)size));
    }
    tomo_status status = fourier_new((struct fourier_shape){1, size}, &cosine->fourier);
    for (size_t task = 0; status == TOMO_OK && task < cosine->task_count; task++) {
        struct workspace *space = &cosine->workspaces[task];
        space->band = calloc(BAND * size, sizeof *space->band);
        status =
            space->band ? fourier_buffers_new(cosine->fourier, &space->buffers) : TOMO_NO_MEMORY;
    }
    return status;
}

tomo_status cosine_new(size_t size, tomo_team *team, struct cosine **result)
{
    *result = malloc(sizeof **result);
    if (!*result) {
        return TOMO_NO_MEMORY;
    }
    size_t task_count = smaller_size(parts_of(size, BAND), MOST_TASKS);
    **result = (struct cosine){.size = size, .team = team, .task_count = task_count};
    tomo_status status = prepare(*result);
    if (status != TOMO_OK) {
        cosine_free(*result);
        *result = NULL;
    }
    return status;
}

void cosine_free(struct cosine *cosine)
{
    if (!cosine) {
        return;
    }
    for (size_t task = 0; task < cosine->task_count; task++) {
        fourier_buffers_free(cosine->workspaces[task].buffers);
        free(cosine->workspaces[task].band);
    }
    fourier_free(cosine->fourier);
    free(cosine->shifts);
    free(cosine->halfway);
    free(cosine);
}
