#include "api/formats/matrix/blocks.h"

enum {
    BLOCK_ENTRIES = 1 << 20
};

/* A cancelled team skips tasks, so what it made is not to be trusted, whatever the status. */
static bool check(const struct matrix_blocks *blocks, tomo_status status, struct problem *problem)
{
    if (tomo_team_is_cancelled(tomo_operator_team(blocks->projector))) {
        return problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                           "The export of the matrix was cancelled. Ask for it again.");
    }
    return problem_check(problem, status);
}

bool matrix_blocks_open(tomo_operator *projector, struct matrix_blocks *blocks,
                        struct problem *problem)
{
    *blocks = (struct matrix_blocks){.projector = projector};
    return check(blocks, tomo_operator_sparsity(projector, &blocks->sparsity), problem);
}

void matrix_blocks_close(struct matrix_blocks *blocks)
{
    tomo_sparse_free(blocks->block);
    blocks->block = NULL;
}

bool matrix_blocks_next(struct matrix_blocks *blocks, struct problem *problem)
{
    if (blocks->block) {
        blocks->first_row += blocks->block->row_count;
        blocks->first_entry += blocks->block->row_starts[blocks->block->row_count];
        matrix_blocks_close(blocks);
    }
    size_t left = blocks->sparsity.row_count - blocks->first_row;
    if (left == 0) {
        return true;
    }
    size_t most = BLOCK_ENTRIES / (blocks->sparsity.per_row.most + 1) + 1;
    tomo_status status = tomo_operator_copy_rows(blocks->projector, blocks->first_row,
                                                 left < most ? left : most, &blocks->block);
    return check(blocks, status, problem);
}
