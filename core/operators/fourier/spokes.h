/* The samples of a spectrum along lines from its origin, and which of them fall on a band. */
#ifndef CORE_OPERATORS_FOURIER_SPOKES_H
#define CORE_OPERATORS_FOURIER_SPOKES_H

#include "core/geometry/lattice.h"
#include "core/operators/fourier/kernels.h"

/* In cycles for each pixel. No sample lies a whole cycle from the origin along either axis. */
struct spoke {
    double across;
    double down;
    size_t count;
};

struct spokes;

/* On a grid of `period` cells to a cycle. NULL without memory. */
struct spokes *spokes_new(size_t period, const struct spoke *list, size_t count);
void spokes_free(struct spokes *spokes);

/* `sample_count` is that of all spokes. */
double spokes_bytes(size_t count, double sample_count);

/* There is room for whole blocks of TURN_BLOCK samples. */
float complex *spokes_samples(const struct spokes *spokes, size_t spoke);

/* Runs the kernel on the samples whose first tap is in these rows, of which the band has the first.
 */
void spokes_visit(const struct spokes *spokes, const struct band *band, struct span rows,
                  gridding_kernel *kernel);

#endif
