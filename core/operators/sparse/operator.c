/*
 * The operator of any matrix, and the method table of a scan that is known only by one. It holds Xᵀ
 * beside X, so that both products are gathers along rows.
 */
#include <stdlib.h>
#include <string.h>

#include "core/operators/operator.h"
#include "core/operators/projector.h"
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

static tomo_status shaped_new(tomo_sparse *matrix, struct extents image, struct extents data,
                              tomo_team *team, tomo_operator **result)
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
    bool fits =
        matrix->row_count == extents_count(data) && matrix->column_count == extents_count(image);
    tomo_status status = fits && sparse_is_valid(matrix)
                             ? sparse_transpose_new(matrix, team, &stored->transpose)
                             : TOMO_INVALID;
    if (status != TOMO_OK) {
        stored_free(stored);
        return status;
    }
    return operator_new(&(struct operator_definition){&methods, stored, image, data, team}, result);
}

tomo_status tomo_sparse_operator_new(tomo_sparse *matrix, tomo_team *team, tomo_operator **result)
{
    return shaped_new(matrix, (struct extents){1, {matrix->column_count}},
                      (struct extents){1, {matrix->row_count}}, team, result);
}

tomo_status sparse_projector_new(const struct geometry *geometry, tomo_sparse *matrix,
                                 tomo_team *team, tomo_operator **projector)
{
    return shaped_new(matrix, grid_extents(&geometry->grid), sinogram_extents(geometry), team,
                      projector);
}

/* X and Xᵀ; and for each of their rows, a length and a start. */
double sparse_operator_bytes(const struct geometry *geometry, double entry_count)
{
    size_t rows = extents_count(sinogram_extents(geometry)) + grid_count(&geometry->grid);
    return 2 * (entry_count * (sizeof(uint32_t) + sizeof(float)) + (double)rows * sizeof(size_t));
}

static struct fault matrix_fault(const struct geometry *geometry)
{
    const struct tomo_scan *scan = &geometry->scan;
    bool is_given = scan->read_matrix && scan->view_count > 0 && scan->bin_count > 0;
    return is_given
               ? (struct fault){0}
               : (struct fault){"matrix", "geometry=matrix needs a matrix of one row or more."};
}

static double matrix_bytes(const struct geometry *geometry, tomo_form form)
{
    (void)form;
    return sparse_operator_bytes(geometry, (double)geometry->scan.entry_count);
}

static tomo_status matrix_new(const struct geometry *geometry,
                              const tomo_projector_options *options, tomo_operator **projector)
{
    tomo_sparse *matrix = NULL;
    tomo_status status = geometry->scan.read_matrix(geometry->scan.context, &matrix);
    return status == TOMO_OK ? sparse_projector_new(geometry, matrix, options->team, projector)
                             : status;
}

const struct scan_methods matrix_scan = {
    .fault = matrix_fault,
    .data_extents = sinogram_extents,
    .rows_for = rows_of_stack,
    .operator_bytes = matrix_bytes,
    .operator_new = matrix_new,
};
