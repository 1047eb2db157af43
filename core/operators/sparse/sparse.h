/* Making compressed sparse matrices. */
#ifndef CORE_OPERATORS_SPARSE_SPARSE_H
#define CORE_OPERATORS_SPARSE_SPARSE_H

#include <stdbool.h>

#include "core/geometry/scan.h"

uint64_t sparse_total(const size_t *lengths, size_t count);

/* As tomo_sparse_new, with the row starts filled in for rows of these lengths. */
tomo_status sparse_with_lengths_new(size_t row_count, size_t column_count, const size_t *lengths,
                                    tomo_sparse **matrix);

/* The matrix if the status is TOMO_OK. Otherwise frees it, and returns NULL. */
tomo_sparse *sparse_kept_if_ok(tomo_sparse *matrix, tomo_status status);

/* Whether it keeps the order and the bounds that tomo/sparse.h states, with finite values. */
bool sparse_is_valid(const tomo_sparse *matrix);

tomo_status sparse_transpose_new(const tomo_sparse *matrix, tomo_team *team,
                                 tomo_sparse **transpose);

/* As tomo_sparse_operator_new, with the geometry's shapes. TOMO_INVALID if the matrix has others.
 */
tomo_status sparse_projector_new(const struct geometry *geometry, tomo_sparse *matrix,
                                 tomo_team *team, tomo_operator **projector);
double sparse_operator_bytes(const struct geometry *geometry, double entry_count);

#endif
