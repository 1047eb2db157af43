/* The parts of a parallel beam's operator. Each takes a valid geometry. */
#ifndef CORE_OPERATORS_PARALLEL_PARALLEL_H
#define CORE_OPERATORS_PARALLEL_PARALLEL_H

#include "core/operators/parallel/footprint.h"

/* As the operator methods. The counts are found without computing any entry. */
tomo_status parallel_copy_rows(const struct parallel_views *views, size_t first, size_t count,
                               tomo_sparse **rows);
tomo_status parallel_count_entries(const struct parallel_views *views, size_t *per_row,
                                   size_t *per_column);
size_t parallel_counting_bytes(const struct geometry *geometry);

/*
 * The products in each form, as operators that have only forward, adjoint and free, and upper
 * bounds on their memory. Only the stored form has the depth-weighted model.
 */
tomo_status parallel_products_new(const struct geometry *geometry, tomo_instructions instructions,
                                  tomo_team *team, tomo_operator **products);
size_t parallel_products_bytes(const struct geometry *geometry);
tomo_status parallel_stored_new(const struct geometry *geometry, const struct parallel_views *views,
                                tomo_operator **products);
double parallel_stored_bytes(const struct geometry *geometry);
tomo_status parallel_fourier_new(const struct geometry *geometry,
                                 const struct parallel_views *views, tomo_instructions instructions,
                                 tomo_operator **result);
double parallel_fourier_bytes(const struct geometry *geometry);

/* As the scan's method. */
double parallel_fourier_speedup(const struct geometry *geometry);

#endif
