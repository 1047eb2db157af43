/* An outline on any grid of pixels. */
#ifndef CORE_DIAGNOSE_OUTLINE_H
#define CORE_DIAGNOSE_OUTLINE_H

#include "core/diagnose/ellipse.h"

/* How far the middle of one of the grid's pixels lies inside a circle or ellipse, in pixels. */
double outline_pixel_depth(const tomo_outline *outline, const tomo_geometry *grid, size_t pixel);

/* Marks the pixels that may hold some of the object. Only size and pixel_size are read. */
void outline_mark(const tomo_outline *outline, const struct shadow *shadow,
                  const tomo_geometry *grid, bool *support);

#endif
