/*
 * Separable transforms of an image or a volume, on a team: passes of one-dimensional Fourier
 * transforms, along each axis in turn. `lengths` are those of x, y and z, and x varies fastest.
 * Their arrays are in the arena. Their `passes` are to be released, after a failure too.
 */
#ifndef CORE_RUNTIME_SEPARABLE_H
#define CORE_RUNTIME_SEPARABLE_H

#include <stdbool.h>

#include "core/runtime/fourier.h"
#include "core/runtime/memory.h"
#include "tomo/team.h"

struct separable {
    int axis_count;
    size_t periods[3];
    struct fourier *plans[3];
    tomo_team *team;
    struct fourier_buffers *buffers;
    size_t buffer_count;
};

struct strided_array {
    float *values;
    size_t lengths[3];
    size_t strides[3]; /* the first is 1 */
};

/*
 * Copies each line along the axis into a buffer, transforms it, and copies it out. The two arrays
 * differ in length along that axis alone. Samples are padded with zeros to the period.
 */
struct line_pass {
    int axis;
    struct strided_array source;
    struct strided_array target;
    bool from_spectrum; /* and not from the samples */
    bool to_spectrum;
    /* `place` is the line's on the two other axes. NULL for the plain Fourier transform. */
    void (*transform)(const struct line_pass *pass, const size_t *place,
                      struct fourier_buffers buffers);
    const void *context;
};

size_t separable_bytes(const size_t *periods);
tomo_status separable_prepare(struct separable *separable, int axis_count, const size_t *periods,
                              tomo_team *team);
void separable_release(struct separable *separable);
void separable_run(const struct separable *separable, const struct line_pass *pass);

/*
 * The orthonormal DCT-II, as scipy.fft.dctn(norm="ortho"). Its modes are the eigenvectors of ∇ᵀ∇,
 * where ∇ takes the differences between neighbouring pixels.
 */
struct dct {
    struct separable passes;
    float complex *shifts[3];
};

tomo_status dct_prepare(struct dct *dct, const size_t *lengths, tomo_team *team,
                        struct arena *arena);

/* Each multiplies by the factor too. The source may be the target. */
void dct_forward(const struct dct *dct, double factor, const float *source, float *target);
void dct_inverse(const struct dct *dct, double factor, const float *source, float *target);

/*
 * A filter whose response is real, and even along each axis. The image is padded with zeros to
 * periods that are quick to transform.
 */
struct even_filter {
    struct separable passes;
    size_t lengths[3];
    size_t frequency_counts[3]; /* 0, 1, … cycles in a period; 1 along an axis that is left out */
    float *response;            /* for the caller to fill: frequencies of x × of z × of y */
    struct strided_array spectra;
};

/* With an `axis_count` of 2 and not 3, each slice is filtered by itself. */
tomo_status even_filter_prepare(struct even_filter *filter, int axis_count, const size_t *lengths,
                                tomo_team *team, struct arena *arena);

/* The source may be the target. */
void even_filter_apply(const struct even_filter *filter, const float *source, float *target);

#endif
