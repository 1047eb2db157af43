/* The operator of any matrix. It holds Xᵀ beside X, so that both products are gathers along rows.
 */
#include <stdlib.h>
#include <string.h>

#include "core/operators/sparse/sparse.h"
#include "core/runtime/loops.h"
#include "core/runtime/quad.h"

enum {
    ENTRIES_PER_TASK = 65536
};

struct stored {
    tomo_sparse *matrix;
    tomo_sparse *transpose;
    tomo_team *team;
};

struct product {
    const tomo_sparse *matrix;
    size_t rows_per_task;
    const float *input;
    float *output;
};

/* Left to itself, GCC vectorises a gather badly. */
static quad four_products(const uint32_t *columns, const float *values, const float *input)
{
    return quad_load(values) *
           (quad){input[columns[0]], input[columns[1]], input[columns[2]], input[columns[3]]};
}

static float row_times(const tomo_sparse *matrix, size_t row, const float *input)
{
    const uint32_t *columns = matrix->columns + matrix->row_starts[row];
    const float *values = matrix->values + matrix->row_starts[row];
    size_t left = matrix->row_starts[row + 1] - matrix->row_starts[row];
    quad even = {0};
    quad odd = {0};
    for (; left >= 8; left -= 8, columns += 8, values += 8) {
        even += four_products(columns, values, input);
        odd += four_products(columns + 4, values + 4, input);
    }
    quad both = even + odd;
    float sum = (both[0] + both[1]) + (both[2] + both[3]);
    for (size_t entry = 0; entry < left; entry++) {
        sum += values[entry] * input[columns[entry]];
    }
    return sum;
}

static void multiply_rows(void *context, size_t index, int thread)
{
    (void)thread;
    const struct product *product = context;
    size_t first = index * product->rows_per_task;
    size_t end = smaller_size(first + product->rows_per_task, product->matrix->row_count);
    for (size_t row = first; row < end; row++) {
        product->output[row] = row_times(product->matrix, row, product->input);
    }
}

static void multiply(tomo_team *team, const tomo_sparse *matrix, const float *input, float *output)
{
    size_t row_count = matrix->row_count;
    size_t row_length = matrix->row_starts[row_count] / row_count + 1;
    struct product product = {matrix, ENTRIES_PER_TASK / row_length + 1, input, output};
    tomo_team_run(team, (row_count - 1) / product.rows_per_task + 1, multiply_rows, &product);
}

static void forward(void *state, const float *image, float *data)
{
    const struct stored *stored = state;
    multiply(stored->team, stored->matrix, image, data);
}

static void adjoint(void *state, const float *data, float *image)
{
    const struct stored *stored = state;
    multiply(stored->team, stored->transpose, data, image);
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **rows)
{
    const tomo_sparse *matrix = ((const struct stored *)state)->matrix;
    size_t start = matrix->row_starts[first];
    size_t entry_count = matrix->row_starts[first + count] - start;
    tomo_status status = tomo_sparse_new(count, matrix->column_count, entry_count, rows);
    if (status != TOMO_OK) {
        return status;
    }
    for (size_t row = 0; row < count; row++) {
        (*rows)->row_starts[row] = matrix->row_starts[first + row] - start;
    }
    memcpy((*rows)->columns, matrix->columns + start, entry_count * sizeof *matrix->columns);
    memcpy((*rows)->values, matrix->values + start, entry_count * sizeof *matrix->values);
    return TOMO_OK;
}

static void copy_row_lengths(const tomo_sparse *matrix, size_t *lengths)
{
    for (size_t row = 0; row < matrix->row_count; row++) {
        lengths[row] = matrix->row_starts[row + 1] - matrix->row_starts[row];
    }
}

static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    const struct stored *stored = state;
    copy_row_lengths(stored->matrix, per_row);
    copy_row_lengths(stored->transpose, per_column);
    return TOMO_OK;
}

static void stored_free(void *state)
{
    struct stored *stored = state;
    tomo_sparse_free(stored->matrix);
    tomo_sparse_free(stored->transpose);
    free(stored);
}

tomo_status tomo_sparse_operator_new(tomo_sparse *matrix, tomo_team *team, tomo_operator **result)
{
    static const tomo_operator_methods methods = {forward, adjoint, copy_rows, count_entries,
                                                  stored_free};
    *result = NULL;
    struct stored *stored = malloc(sizeof *stored);
    if (!stored) {
        tomo_sparse_free(matrix);
        return TOMO_NO_MEMORY;
    }
    *stored = (struct stored){matrix, .team = team};
    tomo_status status = sparse_is_valid(matrix)
                             ? sparse_transpose_new(matrix, team, &stored->transpose)
                             : TOMO_INVALID;
    if (status != TOMO_OK) {
        stored_free(stored);
        return status;
    }
    tomo_operator_definition definition = {&methods, stored, matrix->row_count,
                                           matrix->column_count, team};
    return tomo_operator_new(&definition, result);
}
