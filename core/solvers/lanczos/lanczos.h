/* The largest singular values of an operator, and their vectors on its shorter side. */
#ifndef CORE_SOLVERS_LANCZOS_LANCZOS_H
#define CORE_SOLVERS_LANCZOS_LANCZOS_H

#include "core/runtime/progress.h"
#include "core/solvers/lanczos/basis.h"
#include "core/solvers/lanczos/products.h"

/* The most that lanczos_decompose allocates. */
double lanczos_bytes(size_t row_count, size_t column_count, size_t rank);

/*
 * Makes a basis, for the caller to free, of the right vectors of A's `rank` largest values, less
 * those that are zero to a float's precision. `values` gets one for each vector, in the basis's
 * order, and then zeros. Where the rank splits a repeated value, the vectors that are taken are
 * arbitrary, but the same every time.
 */
tomo_status lanczos_decompose(tomo_operator *projector, size_t rank, struct progress *progress,
                              struct basis **basis, double *values);

#endif
