/* Making compressed sparse matrices. */
#ifndef CORE_OPERATORS_SPARSE_SPARSE_H
#define CORE_OPERATORS_SPARSE_SPARSE_H

#include <stdbool.h>

#include "core/geometry/scan.h"

uint64_t sparse_total(const size_t *lengths, size_t count);

/*
 * Rows of a matrix, which are visited twice, so that every entry is written once, straight to its
 * place. The first visit finds their lengths, and the second fills them.
 */
struct sparse_rows {
    const void *source;
    size_t first;
    size_t count;
    size_t column_count;
    size_t *lengths;     /* zeros at first */
    tomo_sparse *matrix; /* NULL in the first visit */
};

/* A visit is `task_count` tasks, whose context is the rows. The last two members are left NULL. */
tomo_status sparse_build(struct sparse_rows rows, tomo_team *team, size_t task_count,
                         tomo_task *visit, tomo_sparse **matrix);

/* Puts a row's entries in the order of their columns. */
void sparse_sort_row(tomo_sparse *matrix, size_t row);

/* Whether it keeps the order and the bounds that tomo/sparse.h states, with finite values. */
bool sparse_is_valid(const tomo_sparse *matrix);

tomo_status sparse_transpose_new(const tomo_sparse *matrix, tomo_team *team,
                                 tomo_sparse **transpose);

/* As tomo_sparse_operator_new. TOMO_INVALID unless the matrix has the geometry's shapes. */
tomo_status sparse_projector_new(const struct geometry *geometry, tomo_sparse *matrix,
                                 tomo_team *team, tomo_operator **projector);
double sparse_operator_bytes(const struct geometry *geometry, double entry_count);

#endif
