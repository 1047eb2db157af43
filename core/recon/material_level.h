/* One grid of a solution that goes from coarse to fine: its problem, and its image. */
#ifndef CORE_RECON_MATERIAL_LEVEL_H
#define CORE_RECON_MATERIAL_LEVEL_H

#include "core/prepare/rebin.h"
#include "tomo/projector.h"

struct level {
    struct regridded scan; /* its weights and values are the factors and data of `projector` */
    tomo_operator *plain;
    tomo_operator *projector; /* each row times the root of its cell's weight */
    float *scratch;
    bool *support; /* for the caller to fill */
    float *image;  /* zero at first */
};

/* The level must stay where it is, and is released after a failure too. */
tomo_status level_prepare(struct level *level, const tomo_geometry *geometry, const float *sinogram,
                          size_t size, const tomo_projector_options *options);
void level_release(struct level *level);

/* At most, with the total variation that solves it. */
size_t level_bytes(size_t size);

/* Interpolates an image of the same field. */
void resize_image(size_t source_size, const float *source, size_t size, float *image);

#endif
