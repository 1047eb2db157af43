/* Outlines that are circles or ellipses. */
#ifndef CORE_DIAGNOSE_ELLIPSE_H
#define CORE_DIAGNOSE_ELLIPSE_H

#include "core/diagnose/edges.h"
#include "tomo/limited.h"

static inline bool is_elliptic(const tomo_outline *outline)
{
    return outline->shape == TOMO_OUTLINE_CIRCLE || outline->shape == TOMO_OUTLINE_ELLIPSE;
}

/* A circle or else an ellipse, if the tangents fit and determine one. Otherwise the hull. */
tomo_outline ellipse_fit(const struct shadow *shadow, double spacing);

double ellipse_chord(const tomo_outline *outline, struct line line);

/* How far a point lies inside; negative outside. Exact only near the edge. */
double ellipse_depth(const tomo_outline *outline, double x, double y);

#endif
