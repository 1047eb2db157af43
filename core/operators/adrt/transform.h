/* The state of the operator, the methods that work on it, and their tiles. */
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

/* A few lines over a short run of offsets: as much of the transform as the cache holds. */
struct tile {
    ptrdiff_t width; /* the number of lines, a power of two */
    struct span offsets;
    ptrdiff_t pitch; /* from one line to the next */
    float *values;
    float *spare; /* as large, and trades places with `values` */
};

/*
 * Where a tile's lines lie in a larger array. With p = offset − shear·line, a value has the index
 * origin + line·line_step + p·offset_step. Outside `lines` and `positions` it is an implied zero.
 */
struct sheet {
    ptrdiff_t origin;
    ptrdiff_t line_step;
    ptrdiff_t offset_step;
    ptrdiff_t shear;
    struct span lines;
    struct span positions;
};

/* Whether the sheet holds any of the tile's values. */
bool tile_meets(const struct tile *tile, const struct sheet *sheet);

void tile_read(struct tile *tile, const struct sheet *sheet, const float *array);
void tile_write(const struct tile *tile, const struct sheet *sheet, float *array);
void tile_add_to(const struct tile *tile, const struct sheet *sheet, float *array);
void tile_scale(struct tile *tile, float factor);

/* Turns `width` strips into their sums along `width` slopes. The first `width` offsets are lost. */
void tile_merge(struct tile *tile);

/* The adjoint of that. The last `width` offsets are lost. */
void tile_split(struct tile *tile);

#endif
