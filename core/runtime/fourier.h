/* Fourier transforms of real and complex lines, by FFTW. Every run gives the same result. */
#ifndef CORE_RUNTIME_FOURIER_H
#define CORE_RUNTIME_FOURIER_H

#include <complex.h>
#include <stddef.h>

#include "tomo/status.h"

/* Any number of threads may use one transform at once, each with buffers of its own. */
struct fourier;

struct fourier_buffers {
    float *samples;          /* `length` of them */
    float complex *spectrum; /* length / 2 + 1, as numpy.fft.rfft's */
};

/* A length that is quick to transform, from `least` to a third more, and at least 4. */
size_t fourier_quick_length(size_t least);

/* The memory of one set of buffers, and an estimate of a transform's own that errs high. */
size_t fourier_buffers_bytes(size_t length);
size_t fourier_bytes(size_t length);

/* TOMO_INVALID if the length is 0, or more than an int can count. */
tomo_status fourier_new(size_t length, struct fourier **fourier);
void fourier_free(struct fourier *fourier);

/* Their contents are unspecified. After a failure they are NULL, and may still be freed. */
tomo_status fourier_buffers_new(const struct fourier *fourier, struct fourier_buffers *buffers);
void fourier_buffers_free(struct fourier_buffers buffers);

/* From the samples, which are kept, to the spectrum. */
void fourier_forward(const struct fourier *fourier, struct fourier_buffers buffers);

/* From the spectrum, which is destroyed, to the samples times their number. */
void fourier_inverse(const struct fourier *fourier, struct fourier_buffers buffers);

/* Likewise, to twice the real part of the sum over the spectrum's own frequencies. */
void fourier_twice_real_part(const struct fourier *fourier, struct fourier_buffers buffers);

/* Forward, times the response, and inverse: so a response includes 1 / the number of samples. */
void fourier_filter(const struct fourier *fourier, const float complex *response,
                    struct fourier_buffers buffers);

/* The same for complex lines. It takes as much memory as a real transform of twice its length. */
struct complex_fourier;

tomo_status complex_fourier_new(size_t length, struct complex_fourier **fourier);
void complex_fourier_free(struct complex_fourier *fourier);

/* The source is kept. The two do not overlap, and each begins on a cache line. */
void complex_fourier_forward(const struct complex_fourier *fourier, float complex *source,
                             float complex *target);
void complex_fourier_inverse(const struct complex_fourier *fourier, float complex *source,
                             float complex *target);

#endif
