/* The edges of each view's shadow, as lines that touch the object. */
#ifndef CORE_DIAGNOSE_EDGES_H
#define CORE_DIAGNOSE_EDGES_H

#include "core/prepare/rays.h"
#include "tomo/status.h"

/* As a part of the largest value. */
#define FAINTEST_SHADOW 0.01

/* The object lies on the side of lower offsets. */
struct tangent {
    struct line touching; /* if the object is smooth there */
    struct line clear;    /* further out, and free of the object whatever its shape */
    double error;         /* what noise does to the first one's offset */
};

struct shadow {
    size_t count; /* up to two for each view: a shadow may run off the detector */
    struct tangent tangents[];
};

/* For free(). NULL without memory. */
struct shadow *shadow_new(const tomo_geometry *geometry, const float *sinogram);

#endif
