/*
 * An operator's matrix X for export. It is read in blocks of rows, so that nothing holds all of it.
 */
#ifndef API_FORMATS_MATRIX_EXPORT_H
#define API_FORMATS_MATRIX_EXPORT_H

#include <tomo.h>

#include "api/base/problem.h"

/* X's rows from first to last. A copy of one that has read nothing is another pass over X. */
struct matrix_blocks {
    tomo_operator *projector;
    tomo_sparsity sparsity;
    tomo_sparse *block; /* the current one; NULL before the first and after the last */
    size_t first_row;   /* the block's place in X */
    uint64_t first_entry;
};

bool matrix_blocks_open(tomo_operator *projector, struct matrix_blocks *blocks,
                        struct problem *problem);
void matrix_blocks_close(struct matrix_blocks *blocks);

/* Moves to the next block. Fails once the operator's team is cancelled. */
bool matrix_blocks_next(struct matrix_blocks *blocks, struct problem *problem);

struct pooled_matrix {
    float *values; /* for free() */
    size_t width;
    size_t height;
};

/*
 * X itself where neither side passes `longest_side`. A longer side is cut into that many cells, and
 * each value is the mean magnitude of its block.
 */
bool matrix_pool(tomo_operator *projector, size_t longest_side, struct pooled_matrix *pooled,
                 struct problem *problem);

#endif
