#include "core/solvers/lanczos/lanczos.h"

#include <stdlib.h>

#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"

enum {
    ENTRIES_PER_TASK = 32768
};

/* One element of each of a block's vectors. */
typedef float across __attribute__((vector_size(WIDTH * sizeof(float)), aligned(4), may_alias));

struct tall_operator tall_operator_of(tomo_operator *projector)
{
    struct vector_space rows = operator_data_space(projector);
    struct vector_space columns = operator_image_space(projector);
    struct block_map forward = {projector, tomo_operator_forward, .from = columns, .to = rows};
    struct block_map adjoint = {projector, tomo_operator_adjoint, .from = rows, .to = columns};
    return rows.length < columns.length ? (struct tall_operator){adjoint, forward, true}
                                        : (struct tall_operator){forward, adjoint, false};
}

tomo_status tall_operator_copy_entries(struct tall_operator *matrix, double most_bytes)
{
    struct block_map *x = matrix->transposed ? &matrix->adjoint : &matrix->forward;
    struct block_map *transpose = matrix->transposed ? &matrix->forward : &matrix->adjoint;
    tomo_sparsity sparsity;
    tomo_status status = tomo_operator_sparsity(x->projector, &sparsity);
    if (status != TOMO_OK) {
        return status == TOMO_UNSUPPORTED ? TOMO_OK : status;
    }
    double bytes = (double)sparsity.entry_count * 2 * (sizeof(uint32_t) + sizeof(float)) +
                   (double)(x->from.length + x->to.length) * (2 * sizeof(size_t) + sizeof(across));
    if (bytes > most_bytes) {
        return TOMO_OK;
    }
    x->interleaved = calloc(x->from.length * WIDTH, sizeof(float));
    transpose->interleaved = calloc(x->to.length * WIDTH, sizeof(float));
    if (!x->interleaved || !transpose->interleaved) {
        return TOMO_NO_MEMORY;
    }
    status = tomo_operator_copy_rows(x->projector, 0, x->to.length, &x->entries);
    if (status == TOMO_OK) {
        status = sparse_transpose_new(x->entries, x->to.team, &transpose->entries);
    }
    return status == TOMO_UNSUPPORTED ? TOMO_OK : status;
}

void tall_operator_release(struct tall_operator *matrix)
{
    tomo_sparse_free(matrix->forward.entries);
    tomo_sparse_free(matrix->adjoint.entries);
    free(matrix->forward.interleaved);
    free(matrix->adjoint.interleaved);
}

struct product {
    const tomo_sparse *matrix;
    size_t rows_per_task;
    const across *source;
    float *target;
};

static across row_times(const tomo_sparse *matrix, size_t row, const across *source)
{
    size_t entry = matrix->row_starts[row];
    size_t end = matrix->row_starts[row + 1];
    across sums[4] = {0};
    for (; entry + 4 <= end; entry += 4) {
        for (size_t part = 0; part < 4; part++) {
            sums[part] += matrix->values[entry + part] * source[matrix->columns[entry + part]];
        }
    }
    for (; entry < end; entry++) {
        sums[0] += matrix->values[entry] * source[matrix->columns[entry]];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void multiply_rows(void *context, size_t task, int thread)
{
    (void)thread;
    const struct product *product = context;
    size_t row_count = product->matrix->row_count;
    size_t first = task * product->rows_per_task;
    for (size_t row = first; row < smaller_size(first + product->rows_per_task, row_count); row++) {
        across sum = row_times(product->matrix, row, product->source);
        for (size_t member = 0; member < WIDTH; member++) {
            product->target[member * row_count + row] = sum[member];
        }
    }
}

void block_map_apply(const struct block_map *map, const float *source, float *target)
{
    size_t column_count = map->from.length;
    size_t row_count = map->to.length;
    if (!map->entries) {
        for (size_t member = 0; member < WIDTH; member++) {
            map->apply(map->projector, source + member * column_count, target + member * row_count);
        }
        return;
    }
    for (size_t column = 0; column < column_count; column++) {
        for (size_t member = 0; member < WIDTH; member++) {
            map->interleaved[column * WIDTH + member] = source[member * column_count + column];
        }
    }
    size_t row_length = map->entries->row_starts[row_count] / row_count + 1;
    struct product product = {map->entries, ENTRIES_PER_TASK / row_length + 1,
                              (const across *)map->interleaved, target};
    tomo_team_run(map->to.team, (row_count - 1) / product.rows_per_task + 1, multiply_rows,
                  &product);
}
