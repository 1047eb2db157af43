/* The state of the operator, and the methods that work on it. */
#ifndef CORE_OPERATORS_ADRT_TRANSFORM_H
#define CORE_OPERATORS_ADRT_TRANSFORM_H

#include "core/operators/adrt/layout.h"
#include "tomo/sparse.h"

struct transform {
    struct layout layout;
    float weight;
    tomo_team *team;
    ptrdiff_t band_width; /* strips in a band */
    ptrdiff_t band_count;
    float *bands; /* one quadrant's sums over each band: band, slope, offset */
    float *tiles; /* two for each thread */
};

/* Released with transform_free. NULL without memory. */
struct transform *transform_new(size_t size, float weight, tomo_team *team);
void transform_free(void *state);

/* What transform_new allocates, without the tiles. */
size_t transform_bytes(size_t size);

void transform_forward(void *state, const float *image, float *data);
void transform_adjoint(void *state, const float *data, float *image);

#endif
