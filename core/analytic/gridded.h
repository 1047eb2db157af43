/* Filtered back-projection by gridding, set up once for all slices that share a geometry. */
#ifndef CORE_ANALYTIC_GRIDDED_H
#define CORE_ANALYTIC_GRIDDED_H

#include "core/geometry/scan.h"
#include "tomo/fbp.h"

struct gridded_fbp;

/* False for an axis far off the detector, since the transforms' length grows with its distance. */
bool gridded_fbp_suits(const struct geometry *geometry);

/* The geometry must be valid, have a Fourier form and suit, and its angles must outlive the result.
 */
tomo_status gridded_fbp_new(const struct geometry *geometry, const tomo_fbp_options *options,
                            struct gridded_fbp **gridded);
void gridded_fbp_free(struct gridded_fbp *gridded);

/* An upper bound, whatever the team. */
double gridded_fbp_bytes(const struct geometry *geometry);

const struct geometry *gridded_fbp_geometry(const struct gridded_fbp *gridded);

/* Finds the image of a finite sinogram, and its residual as residual_sample_measure does. */
tomo_status gridded_fbp_run(struct gridded_fbp *gridded, const float *sinogram, float *image,
                            tomo_outcome *outcome);

#endif
