/*
 * Projecting an image into every view would take as long as finding it. So its residual is measured
 * by the Fourier form in a stratified sample of up to 64 views, and scaled to their whole number.
 */
#ifndef CORE_ANALYTIC_RESIDUAL_H
#define CORE_ANALYTIC_RESIDUAL_H

#include "core/geometry/scan.h"
#include "tomo/fbp.h"

struct residual_sample;

/* The geometry must be valid and have a Fourier form, and it must outlive the result. */
tomo_status residual_sample_new(const struct geometry *geometry, const tomo_fbp_options *options,
                                struct residual_sample **sample);
void residual_sample_free(struct residual_sample *sample);

double residual_sample_bytes(const struct geometry *geometry);

/* Sets the outcome's two residuals. TOMO_DIVERGED if the image is not finite. */
tomo_status residual_sample_measure(struct residual_sample *sample, const float *sinogram,
                                    const float *image, tomo_outcome *outcome);

#endif
