/* How close an image is to a reference. */
#ifndef TOMO_METRICS_H
#define TOMO_METRICS_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/team.h"

/* Each array is size × size. */
typedef struct tomo_comparison {
    size_t size;
    const float *image;
    const float *reference;
    const bool *region; /* the pixels that count; NULL for all */
} tomo_comparison;

/*
 * PSNR and SSIM are scikit-image's, with the range of the reference's pixels that count as
 * data_range. A constant reference's range is taken to be its magnitude, or 1 if that is 0.
 */
typedef struct tomo_metrics {
    double mse;
    double psnr; /* decibels; infinite for equal images */
    /* The mean over the 7 × 7 windows that lie in the image and are centred on a pixel that counts.
     * If there is none, the window shrinks until there is. */
    double ssim;
    /* Matthews correlation of the image's segmentation with the reference's higher value. NaN
     * unless the reference has exactly two values, and 0 if the segmentation is all one class. */
    double mcc;
} tomo_metrics;

/* TOMO_INVALID if a value is not finite, or no pixel counts. */
tomo_status tomo_measure(const tomo_comparison *comparison, tomo_team *team, tomo_metrics *metrics);

/*
 * The same for arrays of so many slices, which share the one region. SSIM is the mean of the
 * slices', each with the range of the whole reference.
 */
tomo_status tomo_measure_volume(const tomo_comparison *comparison, size_t slice_count,
                                tomo_team *team, tomo_metrics *metrics);

/*
 * As skimage.filters.threshold_otsu: the object is what lies above it. Values that are not finite
 * are left out, and without any other it is 0.
 */
double tomo_otsu_threshold(const float *values, size_t count);

/*
 * The same with negative values taken as zero, as the Helsinki Tomography Challenge segments an
 * image. MCC uses this one.
 */
double tomo_segmentation_threshold(const float *values, size_t count);

#endif
