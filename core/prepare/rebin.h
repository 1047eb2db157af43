/*
 * A scan of any beam, gathered onto the even angles and bins of a parallel one. Each measured ray
 * is shared among the four cells around it. A cell's value is the mean of what it received, and its
 * weight the number of rays that this amounts to: so what was not measured counts for nothing, and
 * the weighted misfit is close to that of the scan itself.
 */
#ifndef CORE_PREPARE_REBIN_H
#define CORE_PREPARE_REBIN_H

#include "tomo/geometry.h"
#include "tomo/status.h"

struct regridded {
    tomo_geometry geometry; /* of the same field, with bins as wide as its pixels */
    double *angles;         /* only those that received a ray */
    float *values;
    float *weights;
};

/* For an image of size × size pixels. It is released after a failure too. */
tomo_status regrid(const tomo_geometry *geometry, const float *sinogram, size_t size,
                   struct regridded *regridded);
void regridded_release(struct regridded *regridded);

/* Its geometry if every angle receives a ray, without the angles, and with unit sizes. */
tomo_geometry regrid_whole_geometry(size_t size);

#endif
