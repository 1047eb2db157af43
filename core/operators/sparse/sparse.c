#include "core/operators/sparse/sparse.h"

#include <math.h>
#include <stdlib.h>

#include "core/runtime/loops.h"
#include "core/runtime/memory.h"

static void *entries_new(size_t count, size_t entry_size)
{
    return count > PTRDIFF_MAX / entry_size ? NULL : memory_new(count * entry_size);
}

tomo_status tomo_sparse_new(size_t row_count, size_t column_count, size_t entry_count,
                            tomo_sparse **matrix)
{
    *matrix = NULL;
    if (row_count >= UINT32_MAX || column_count >= UINT32_MAX) {
        return TOMO_INVALID;
    }
    tomo_sparse *made = malloc(sizeof *made);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    *made = (tomo_sparse){
        .row_count = row_count,
        .column_count = column_count,
        .row_starts = calloc(row_count + 1, sizeof *made->row_starts),
        .columns = entries_new(entry_count, sizeof *made->columns),
        .values = entries_new(entry_count, sizeof *made->values),
    };
    if (!made->row_starts || !made->columns || !made->values) {
        tomo_sparse_free(made);
        return TOMO_NO_MEMORY;
    }
    made->row_starts[row_count] = entry_count;
    *matrix = made;
    return TOMO_OK;
}

void tomo_sparse_free(tomo_sparse *matrix)
{
    if (matrix) {
        free(matrix->row_starts);
        free(matrix->columns);
        free(matrix->values);
        free(matrix);
    }
}

uint64_t sparse_total(const size_t *lengths, size_t count)
{
    uint64_t total = 0;
    for (size_t index = 0; index < count; index++) {
        total += lengths[index];
    }
    return total;
}

static tomo_status sparse_with_lengths_new(size_t row_count, size_t column_count,
                                           const size_t *lengths, tomo_sparse **matrix)
{
    uint64_t total = sparse_total(lengths, row_count);
    size_t entry_count = total < SIZE_MAX ? (size_t)total : SIZE_MAX;
    tomo_status status = tomo_sparse_new(row_count, column_count, entry_count, matrix);
    for (size_t row = 0; status == TOMO_OK && row < row_count; row++) {
        (*matrix)->row_starts[row + 1] = (*matrix)->row_starts[row] + lengths[row];
    }
    return status;
}

tomo_status sparse_build(struct sparse_rows rows, tomo_team *team, size_t task_count,
                         tomo_task *visit, tomo_sparse **matrix)
{
    *matrix = NULL;
    rows.lengths = calloc(rows.count + 1, sizeof *rows.lengths);
    if (!rows.lengths) {
        return TOMO_NO_MEMORY;
    }
    tomo_team_run(team, task_count, visit, &rows);
    tomo_status status = team_status(team);
    if (status == TOMO_OK) {
        status = sparse_with_lengths_new(rows.count, rows.column_count, rows.lengths, &rows.matrix);
    }
    if (status == TOMO_OK) {
        tomo_team_run(team, task_count, visit, &rows);
        status = team_status(team);
    }
    if (status == TOMO_OK) {
        *matrix = rows.matrix;
    } else {
        tomo_sparse_free(rows.matrix);
    }
    free(rows.lengths);
    return status;
}

static bool row_is_valid(const tomo_sparse *matrix, size_t row)
{
    size_t end = matrix->row_starts[row + 1];
    bool valid = matrix->row_starts[row] <= end && end <= matrix->row_starts[matrix->row_count];
    size_t lowest = 0;
    for (size_t entry = matrix->row_starts[row]; valid && entry < end; entry++) {
        size_t column = matrix->columns[entry];
        valid =
            column >= lowest && column < matrix->column_count && isfinite(matrix->values[entry]);
        lowest = column + 1;
    }
    return valid;
}

bool sparse_is_valid(const tomo_sparse *matrix)
{
    bool valid = matrix->row_starts[0] == 0;
    for (size_t row = 0; valid && row < matrix->row_count; row++) {
        valid = row_is_valid(matrix, row);
    }
    return valid;
}

/* Each task owns a band of columns, and reads that band of every row. */
struct transposition {
    const tomo_sparse *matrix;
    size_t band_width;
};

static size_t first_entry_from(const tomo_sparse *matrix, size_t row, size_t column)
{
    size_t low = matrix->row_starts[row];
    size_t high = matrix->row_starts[row + 1];
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (matrix->columns[middle] < column) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* While entries are placed, a length counts those that are still to come. */
static void transpose_band(void *context, size_t band, int thread)
{
    (void)thread;
    const struct sparse_rows *rows = context;
    const struct transposition *work = rows->source;
    const tomo_sparse *matrix = work->matrix;
    tomo_sparse *transpose = rows->matrix;
    for (size_t row = 0; row < matrix->row_count; row++) {
        size_t first = first_entry_from(matrix, row, band * work->band_width);
        size_t end = first_entry_from(matrix, row, (band + 1) * work->band_width);
        for (size_t entry = first; entry < end; entry++) {
            size_t column = matrix->columns[entry];
            if (transpose) {
                size_t place = transpose->row_starts[column + 1] - rows->lengths[column]--;
                transpose->columns[place] = (uint32_t)row;
                transpose->values[place] = matrix->values[entry];
            } else {
                rows->lengths[column]++;
            }
        }
    }
}

tomo_status sparse_transpose_new(const tomo_sparse *matrix, tomo_team *team,
                                 tomo_sparse **transpose)
{
    size_t band_count = 2 * (size_t)tomo_team_thread_count(team);
    struct transposition work = {matrix, matrix->column_count / band_count + 1};
    struct sparse_rows rows = {&work, .count = matrix->column_count,
                               .column_count = matrix->row_count};
    return sparse_build(rows, team, band_count, transpose_band, transpose);
}

/* Puts an entry in the place of a heap's root, and lets it sink. */
static void sink(uint32_t *columns, float *values, size_t root, size_t count, uint32_t column,
                 float value)
{
    for (size_t child = 2 * root + 1; child < count; child = 2 * root + 1) {
        child += child + 1 < count && columns[child + 1] > columns[child];
        if (columns[child] < column) {
            break;
        }
        columns[root] = columns[child];
        values[root] = values[child];
        root = child;
    }
    columns[root] = column;
    values[root] = value;
}

/* Heapsort, which needs no memory and moves both arrays. */
void sparse_sort_row(tomo_sparse *matrix, size_t row)
{
    uint32_t *columns = matrix->columns + matrix->row_starts[row];
    float *values = matrix->values + matrix->row_starts[row];
    size_t count = matrix->row_starts[row + 1] - matrix->row_starts[row];
    for (size_t root = count / 2; root-- > 0;) {
        sink(columns, values, root, count, columns[root], values[root]);
    }
    for (size_t last = count; last-- > 1;) {
        uint32_t column = columns[last];
        float value = values[last];
        columns[last] = columns[0];
        values[last] = values[0];
        sink(columns, values, 0, last, column, value);
    }
}

tomo_status tomo_sparse_transpose_image(tomo_sparse *matrix, size_t size)
{
    if (size == 0 || matrix->column_count != size * size) {
        return TOMO_INVALID;
    }
    for (size_t row = 0; row < matrix->row_count; row++) {
        for (size_t entry = matrix->row_starts[row]; entry < matrix->row_starts[row + 1]; entry++) {
            size_t column = matrix->columns[entry];
            matrix->columns[entry] = (uint32_t)(column % size * size + column / size);
        }
        sparse_sort_row(matrix, row);
    }
    return TOMO_OK;
}
