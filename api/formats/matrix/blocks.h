/* X's rows from first to last, in blocks of bounded size. */
#ifndef API_FORMATS_MATRIX_BLOCKS_H
#define API_FORMATS_MATRIX_BLOCKS_H

#include <tomo.h>

#include "api/base/problem.h"

/* A copy of one that has read nothing is another pass over X. */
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

#endif
