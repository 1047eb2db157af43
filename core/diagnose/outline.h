/* The object's outline, from the edges of its projections. */
#ifndef CORE_DIAGNOSE_OUTLINE_H
#define CORE_DIAGNOSE_OUTLINE_H

#include "core/geometry/scan.h"
#include "tomo/limited.h"

/* Less than this part of the sinogram's largest value is taken for air. */
#define FAINTEST_OBJECT 0.01

/* The ray at a projection's edge. The object lies on the side of lower offsets. */
struct tangent {
    struct ray touching; /* if the object is smooth there */
    struct ray clear;    /* further out, and free of the object whatever its shape */
    double error;        /* the standard error that noise gives to the first one's offset */
};

struct tangents {
    size_t count; /* up to two for each view: a truncated end has none */
    struct tangent items[];
};

static inline size_t tangents_bytes(const struct tomo_scan *scan)
{
    return sizeof(struct tangents) + 2 * scan->view_count * sizeof(struct tangent);
}

/* Released with free(). NULL without memory. */
struct tangents *tangents_new(const struct tomo_scan *scan, const float *sinogram);

/* A circle or else an ellipse, if the tangents fit and determine one. Otherwise the convex hull. */
tomo_outline outline_fit(const struct tangents *tangents, double ray_spacing);

static inline bool is_elliptic(const tomo_outline *outline)
{
    return outline->shape == TOMO_OUTLINE_CIRCLE || outline->shape == TOMO_OUTLINE_ELLIPSE;
}

double ellipse_chord(const tomo_outline *outline, struct ray ray);

/* How many pixels a pixel's middle lies inside; negative outside. Exact only near the edge. */
double ellipse_depth(const tomo_outline *outline, const struct grid *grid, size_t pixel);

/*
 * Marks the pixels that a hull touches, or whose middles lie within `margin` pixels of an
 * ellipse.
 */
void outline_mark(const tomo_outline *outline, const struct tangents *tangents,
                  const struct grid *grid, double margin, bool *support);

#endif
