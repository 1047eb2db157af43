/* The matrix-free products of a parallel beam. */
#ifndef CORE_OPERATORS_PARALLEL_PRODUCTS_H
#define CORE_OPERATORS_PARALLEL_PRODUCTS_H

#include <stddef.h>

#include "core/geometry/scan.h"

/* The geometry must be valid, and its model linear or Joseph's. The operator has only the methods
 * forward, adjoint and free. */
tomo_status parallel_products_new(const struct geometry *geometry, tomo_instructions instructions,
                                  tomo_team *team, tomo_operator **products);

/* An upper bound on the memory of that operator, whatever its team. */
size_t parallel_products_bytes(const struct geometry *geometry);

#endif
