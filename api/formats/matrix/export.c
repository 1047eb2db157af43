/* X in blocks of rows, and pooled to the size of a picture. */
#include "api/formats/matrix/export.h"

#include <math.h>
#include <stdlib.h>

#include "api/base/source.h"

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
                                                 smaller(left, most), &blocks->block);
    return check(blocks, status, problem);
}

/* A side of `length` cut into `count` cells, whose lengths differ by one at most. */
struct partition {
    size_t length;
    size_t count;
};

static struct partition cut_side(size_t length, size_t longest_side)
{
    return (struct partition){length, smaller(length, longest_side)};
}

static size_t cell_of(struct partition partition, size_t index)
{
    return index * partition.count / partition.length;
}

static size_t cell_start(struct partition partition, size_t cell)
{
    return (cell * partition.length + partition.count - 1) / partition.count;
}

static size_t cell_length(struct partition partition, size_t cell)
{
    return cell_start(partition, cell + 1) - cell_start(partition, cell);
}

struct pooling {
    struct partition rows;
    struct partition columns;
    double *sums; /* of the picture's row in the making */
    float *values;
};

static void add_row(const struct pooling *pooling, const tomo_sparse *block, size_t row)
{
    bool keeps_signs = pooling->rows.count == pooling->rows.length &&
                       pooling->columns.count == pooling->columns.length;
    /* Columns ascend, so the divisions are needed only where a cell ends. */
    size_t cell = 0;
    size_t cell_end = 0;
    for (size_t entry = block->row_starts[row]; entry < block->row_starts[row + 1]; entry++) {
        if (block->columns[entry] >= cell_end) {
            cell = cell_of(pooling->columns, block->columns[entry]);
            cell_end = cell_start(pooling->columns, cell + 1);
        }
        pooling->sums[cell] += keeps_signs ? block->values[entry] : fabsf(block->values[entry]);
    }
}

static void finish_cells(const struct pooling *pooling, size_t cell)
{
    double height = (double)cell_length(pooling->rows, cell);
    for (size_t column = 0; column < pooling->columns.count; column++) {
        double area = height * (double)cell_length(pooling->columns, column);
        pooling->values[cell * pooling->columns.count + column] =
            (float)(pooling->sums[column] / area);
        pooling->sums[column] = 0;
    }
}

static bool pool_blocks(const struct pooling *pooling, struct matrix_blocks *blocks,
                        struct problem *problem)
{
    while (matrix_blocks_next(blocks, problem)) {
        if (!blocks->block) {
            return true;
        }
        for (size_t row = 0; row < blocks->block->row_count; row++) {
            add_row(pooling, blocks->block, row);
            size_t cell = cell_of(pooling->rows, blocks->first_row + row);
            if (cell_of(pooling->rows, blocks->first_row + row + 1) != cell) {
                finish_cells(pooling, cell);
            }
        }
    }
    return false;
}

bool matrix_pool(tomo_operator *projector, size_t longest_side, struct pooled_matrix *pooled,
                 struct problem *problem)
{
    struct pooling pooling = {
        .rows = cut_side(tomo_operator_row_count(projector), longest_side),
        .columns = cut_side(tomo_operator_column_count(projector), longest_side),
    };
    pooling.sums = calloc(pooling.columns.count, sizeof *pooling.sums);
    pooling.values = calloc(pooling.rows.count, pooling.columns.count * sizeof *pooling.values);
    struct matrix_blocks blocks = {0};
    bool ok = pooling.sums && pooling.values ? matrix_blocks_open(projector, &blocks, problem) &&
                                                   pool_blocks(&pooling, &blocks, problem)
                                             : problem_no_memory(problem);
    matrix_blocks_close(&blocks);
    free(pooling.sums);
    if (!ok) {
        free(pooling.values);
        *pooled = (struct pooled_matrix){0};
        return false;
    }
    *pooled = (struct pooled_matrix){pooling.values, pooling.columns.count, pooling.rows.count};
    return true;
}
