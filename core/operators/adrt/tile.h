/* A few lines over a short run of offsets: as much of the transform as the cache holds. */
#ifndef CORE_OPERATORS_ADRT_TILE_H
#define CORE_OPERATORS_ADRT_TILE_H

#include "core/operators/adrt/layout.h"

struct tile {
    ptrdiff_t width; /* the number of lines, a power of two */
    struct extent offsets;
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
    struct extent lines;
    struct extent positions;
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
