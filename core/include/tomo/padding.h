/*
 * An object that is wider than the detector or the image leaves a bright rim, unless the scan is
 * solved on a wider detector and a larger image, of which the middle is kept.
 */
#ifndef TOMO_PADDING_H
#define TOMO_PADDING_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/geometry.h"
#include "tomo/status.h"

/* A full turn about an axis near one end sees what lies beyond that end from the other side. */
typedef enum tomo_padded_ends {
    TOMO_PAD_BOTH_ENDS,
    TOMO_PAD_FIRST_END,
    TOMO_PAD_LAST_END,
} tomo_padded_ends;

typedef struct tomo_padding {
    size_t bins;   /* to add at each padded end of the detector; 0 if the object fits it */
    size_t pixels; /* to add on each side of the image; 0 if the object fits it */
    tomo_padded_ends ends;
} tomo_padding;

/* What the sinogram calls for. The padded geometry is valid if this one is. */
tomo_status tomo_find_padding(const tomo_geometry *geometry, const float *sinogram,
                              tomo_padding *padding);

tomo_geometry tomo_pad_geometry(const tomo_geometry *geometry, tomo_padding padding);

/* Extrapolates each view beyond the detector's ends. `geometry` is the one without padding. */
void tomo_pad_sinogram(const tomo_geometry *geometry, tomo_padding padding, const float *sinogram,
                       float *padded);

#endif
