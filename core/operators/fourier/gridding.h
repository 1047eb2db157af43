/*
 * The spectrum of a real square image at evenly spaced samples along spokes, which are lines from
 * the origin; and the transpose of that map. With the pixel (size / 2, size / 2) as the origin,
 *
 *     sample m = Σ image[y][x]·exp(−2πi·m·(x·across + y·down)).
 *
 * A pixel's part in a sample is right to 1% at the image's rim, and to 0.1% near its middle.
 */
#ifndef CORE_OPERATORS_FOURIER_GRIDDING_H
#define CORE_OPERATORS_FOURIER_GRIDDING_H

#include "core/operators/fourier/kernels.h"
#include "tomo/projector.h"

/* In cycles for each pixel. No sample lies a whole cycle from the origin along either axis. */
struct spoke {
    double across;
    double down;
    size_t count;
};

struct gridding;

/* NULL if the CPU cannot run them. */
const struct gridding_kernels *gridding_kernels_for(tomo_instructions instructions);

tomo_status gridding_new(size_t size, const struct spoke *spokes, size_t spoke_count,
                         const struct gridding_kernels *kernels, tomo_team *team,
                         struct gridding **gridding);
void gridding_free(struct gridding *gridding);

/* An upper bound, whatever the team. `sample_count` is that of all spokes. */
double gridding_bytes(size_t size, size_t spoke_count, double sample_count);

/* The gridding holds the samples. The first of these fills them, and the second reads them. */
void gridding_forward(struct gridding *gridding, const float *image);
void gridding_adjoint(struct gridding *gridding, float *image);

/* Copy one spoke's samples. Threads may do so at once for different spokes. */
void gridding_read(const struct gridding *gridding, size_t spoke, float complex *samples);
void gridding_write(struct gridding *gridding, size_t spoke, const float complex *samples);

#endif
