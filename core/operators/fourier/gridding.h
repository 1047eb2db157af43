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

#include "core/operators/fourier/spokes.h"
#include "tomo/projector.h"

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

/* Threads may work on different spokes at once. */
float complex *gridding_samples(const struct gridding *gridding, size_t spoke);

/*
 * Multiplies the spoke's `count` samples by gains[m]·exp(2πi·m·cycles), which filters and shifts
 * its view. The gains fill whole blocks of TURN_BLOCK.
 */
void gridding_modulate(const struct gridding *gridding, size_t spoke, size_t count,
                       const float *gains, double cycles);

#endif
