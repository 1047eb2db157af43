/*
 * The noise of a transmission scan: photon noise and the detector's read noise, as the logarithm
 * passes them on (K. Sauer and C. Bouman, 1993; J.-B. Thibault and others, 2006).
 *
 *     counts = beam·exp(−growth·line integral)
 *     variance of the line integral = gain / counts + (read_noise / counts)²
 */
#ifndef CORE_PREPARE_NOISE_MODEL_H
#define CORE_PREPARE_NOISE_MODEL_H

#include "tomo/preprocess.h"

struct noise_model {
    double gain;       /* counts for each photon */
    double read_noise; /* a deviation, in counts */
    double growth;     /* 1 for line integrals without a unit */
    double ray_noise;  /* the deviation of a line integral whose weight is 1 */
};

/*
 * In all of these, `variances` come in as 1 over the open beam's counts, one for each sample. They
 * are INFINITY for a sample that was not measured.
 */

/* `growth` is 0 unless the noise clearly grows with the line integral, as photon noise does. */
tomo_status find_noise_growth(tomo_sinogram sinogram, const float *variances, double *growth);

/* Replaces each member but `growth` that is NaN. The object's rays get a mean weight of 1. */
tomo_status noise_model_fit(tomo_sinogram sinogram, const float *variances,
                            struct noise_model *model);

/* Leaves each sample's variance, over ray_noise². */
void noise_model_apply(struct noise_model model, tomo_sinogram sinogram, float *variances);

#endif
