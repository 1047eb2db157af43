/* The air around an object, as a first image of its attenuation shows it. */
#ifndef CORE_SOLVERS_AUTOMATIC_AIR_H
#define CORE_SOLVERS_AUTOMATIC_AIR_H

#include "core/geometry/grid.h"

/*
 * Sets `air` to `value` in each pixel that can be reached along a row or a column, from the slice's
 * edge, without meeting the object. What the object encloses, such as a lung, is left as it is.
 */
void mark_air(const struct grid *grid, const float *image, float *scratch, float value, float *air);

#endif
