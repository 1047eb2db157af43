#include "core/runtime/fourier.h"

/* After complex.h, so that its complex type is C's. */
#include <fftw3.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

/* FFTW's planner, and the parts of a plan that do not grow with its length. */
#define PLANNER_BYTES ((size_t)1 << 20)

/* FFTW's planner is global, and only executing a plan is thread-safe. No other lock is taken while
 * this one is held. */
static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;

struct fourier {
    size_t length;
    fftwf_plan forward;
    fftwf_plan inverse;
};

struct complex_fourier {
    fftwf_plan forward;
    fftwf_plan inverse;
};

size_t fourier_quick_length(size_t least)
{
    for (size_t power = 1;; power *= 2) {
        for (size_t factor = 4; factor <= 6; factor++) {
            if (factor * power >= least) {
                return factor * power;
            }
        }
    }
}

size_t fourier_buffers_bytes(size_t length)
{
    return length * sizeof(float) + (length / 2 + 1) * sizeof(float complex);
}

size_t fourier_bytes(size_t length)
{
    /* Two plans' tables of sines, and the buffers on which they are made. */
    size_t table_bytes = (length + 1) * sizeof(double complex);
    return PLANNER_BYTES + 2 * table_bytes + fourier_buffers_bytes(length);
}

tomo_status fourier_buffers_new(const struct fourier *fourier, struct fourier_buffers *buffers)
{
    buffers->samples = fftwf_alloc_real(fourier->length);
    buffers->spectrum = fftwf_alloc_complex(fourier->length / 2 + 1);
    if (!buffers->samples || !buffers->spectrum) {
        fourier_buffers_free(*buffers);
        *buffers = (struct fourier_buffers){0};
        return TOMO_NO_MEMORY;
    }
    return TOMO_OK;
}

void fourier_buffers_free(struct fourier_buffers buffers)
{
    fftwf_free(buffers.samples);
    fftwf_free(buffers.spectrum);
}

/* A measured plan would depend on the machine's load, and its rounding with it. */
static tomo_status plan(struct fourier *fourier, struct fourier_buffers buffers)
{
    int length = (int)fourier->length;
    pthread_mutex_lock(&planner_lock);
    fourier->forward =
        fftwf_plan_dft_r2c_1d(length, buffers.samples, buffers.spectrum, FFTW_ESTIMATE);
    fourier->inverse =
        fftwf_plan_dft_c2r_1d(length, buffers.spectrum, buffers.samples, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner_lock);
    return fourier->forward && fourier->inverse ? TOMO_OK : TOMO_UNSUPPORTED;
}

tomo_status fourier_new(size_t length, struct fourier **fourier)
{
    *fourier = NULL;
    if (length == 0 || length > INT_MAX) {
        return TOMO_INVALID;
    }
    struct fourier *made = calloc(1, sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    made->length = length;
    struct fourier_buffers buffers;
    tomo_status status = fourier_buffers_new(made, &buffers);
    if (status == TOMO_OK) {
        status = plan(made, buffers);
    }
    fourier_buffers_free(buffers);
    if (status != TOMO_OK) {
        fourier_free(made);
        return status;
    }
    *fourier = made;
    return TOMO_OK;
}

static void destroy_plans(fftwf_plan forward, fftwf_plan inverse)
{
    pthread_mutex_lock(&planner_lock);
    fftwf_destroy_plan(forward);
    fftwf_destroy_plan(inverse);
    pthread_mutex_unlock(&planner_lock);
}

void fourier_free(struct fourier *fourier)
{
    if (fourier) {
        destroy_plans(fourier->forward, fourier->inverse);
        free(fourier);
    }
}

void fourier_forward(const struct fourier *fourier, struct fourier_buffers buffers)
{
    fftwf_execute_dft_r2c(fourier->forward, buffers.samples, buffers.spectrum);
}

void fourier_inverse(const struct fourier *fourier, struct fourier_buffers buffers)
{
    fftwf_execute_dft_c2r(fourier->inverse, buffers.spectrum, buffers.samples);
}

/* The inverse counts every frequency twice, but for those that are their own negatives. */
void fourier_twice_real_part(const struct fourier *fourier, struct fourier_buffers buffers)
{
    buffers.spectrum[0] = 2 * crealf(buffers.spectrum[0]);
    if (fourier->length % 2 == 0) {
        buffers.spectrum[fourier->length / 2] = 2 * crealf(buffers.spectrum[fourier->length / 2]);
    }
    fourier_inverse(fourier, buffers);
}

/* By parts, since C's complex product tests for infinities and is not vectorised. */
static void multiply(size_t count, const float *restrict factors, float *restrict values)
{
    for (size_t index = 0; index < 2 * count; index += 2) {
        float real = values[index];
        float imaginary = values[index + 1];
        values[index] = real * factors[index] - imaginary * factors[index + 1];
        values[index + 1] = real * factors[index + 1] + imaginary * factors[index];
    }
}

void fourier_filter(const struct fourier *fourier, const float complex *response,
                    struct fourier_buffers buffers)
{
    fourier_forward(fourier, buffers);
    multiply(fourier->length / 2 + 1, (const float *)response, (float *)buffers.spectrum);
    fourier_inverse(fourier, buffers);
}

tomo_status complex_fourier_new(size_t length, struct complex_fourier **fourier)
{
    *fourier = NULL;
    if (length == 0 || length > INT_MAX) {
        return TOMO_INVALID;
    }
    struct complex_fourier *made = calloc(1, sizeof *made);
    float complex *source = fftwf_alloc_complex(length);
    float complex *target = fftwf_alloc_complex(length);
    tomo_status status = TOMO_NO_MEMORY;
    if (made && source && target) {
        pthread_mutex_lock(&planner_lock);
        made->forward = fftwf_plan_dft_1d((int)length, source, target, FFTW_FORWARD, FFTW_ESTIMATE);
        made->inverse =
            fftwf_plan_dft_1d((int)length, source, target, FFTW_BACKWARD, FFTW_ESTIMATE);
        pthread_mutex_unlock(&planner_lock);
        status = made->forward && made->inverse ? TOMO_OK : TOMO_UNSUPPORTED;
    }
    fftwf_free(source);
    fftwf_free(target);
    if (status != TOMO_OK) {
        complex_fourier_free(made);
        return status;
    }
    *fourier = made;
    return TOMO_OK;
}

void complex_fourier_free(struct complex_fourier *fourier)
{
    if (fourier) {
        destroy_plans(fourier->forward, fourier->inverse);
        free(fourier);
    }
}

void complex_fourier_forward(const struct complex_fourier *fourier, float complex *source,
                             float complex *target)
{
    fftwf_execute_dft(fourier->forward, source, target);
}

void complex_fourier_inverse(const struct complex_fourier *fourier, float complex *source,
                             float complex *target)
{
    fftwf_execute_dft(fourier->inverse, source, target);
}
