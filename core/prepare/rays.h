/* A scan's measurements as lines in the plane, whatever the beam. */
#ifndef CORE_PREPARE_RAYS_H
#define CORE_PREPARE_RAYS_H

#include <stdbool.h>

#include "tomo/geometry.h"

/* The points with x·cos angle + y·sin angle = offset. */
struct line {
    double angle;
    double offset;
};

/* The bin may be fractional. */
struct line ray_through(const tomo_geometry *geometry, size_t view, double bin);

/* That of a measurement. */
struct line ray_at(const tomo_geometry *geometry, size_t index);

/* The distance between neighbouring rays at the axis. */
double ray_spacing(const tomo_geometry *geometry);

size_t ray_count(const tomo_geometry *geometry);

/* Whether the geometry has no fault, and its angles and the values are finite. */
bool scan_is_sound(const tomo_geometry *geometry, const float *sinogram);

/* The deviation of white noise on those values that lie above `least`; 0 if there are none. */
double noise_above(const tomo_geometry *geometry, const float *sinogram, double least);

double largest_value(const tomo_geometry *geometry, const float *sinogram);

/* The index of one of `wanted` samples that are spread over `count` without following the views. */
size_t scattered_index(size_t sample, size_t wanted, size_t count);

#endif
