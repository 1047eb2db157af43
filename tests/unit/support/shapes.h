/* Small geometries that between them meet the awkward cases. */
#ifndef TESTS_SUPPORT_SHAPES_H
#define TESTS_SUPPORT_SHAPES_H

#include <stddef.h>

#include "core/released/released.h"

/* A pointer to the same geometry as core takes it, until the end of the block. */
#define CONVERTED(released) ((const struct geometry[]){geometry_from_released(released)})

/*
 * The same geometry for the same seed. Any hundred consecutive seeds give odd and even sizes,
 * size 1, multiples of 45°, short detectors, off-centre axes, both models and unequal pixel and bin
 * sizes. One free() releases it with its angles.
 */
tomo_geometry *shape_new(int seed);

/* Likewise as a fan, whose source is anywhere from as near as it may be to very far away. */
tomo_geometry *shape_fan_new(int seed);

/* Turns a parallel beam into a fan with the same pixels and bins at the rotation axis. */
void shape_make_fan(tomo_geometry *geometry, double source_origin, double magnification);

/* Unit sizes, a centred axis, the linear model, and views spread over 180°. Released likewise. */
tomo_geometry *shape_plain_new(size_t size, size_t bin_count, size_t view_count);

size_t shape_row_count(const tomo_geometry *geometry);
size_t shape_column_count(const tomo_geometry *geometry);

#endif
