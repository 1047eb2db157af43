#include "tomo/sparse.h"

#include <stdlib.h>

struct entry {
    uint32_t column;
    float value;
};

static int compare_columns(const void *first, const void *second)
{
    uint32_t left = ((const struct entry *)first)->column;
    uint32_t right = ((const struct entry *)second)->column;
    return (left > right) - (left < right);
}

tomo_status tomo_sparse_transpose_image(tomo_sparse *matrix, size_t size)
{
    if (size == 0 || matrix->column_count != size * size) {
        return TOMO_INVALID;
    }
    /* No row is longer, since none repeats a column. */
    struct entry *entries = malloc(matrix->column_count * sizeof *entries);
    if (!entries) {
        return TOMO_NO_MEMORY;
    }
    for (size_t row = 0; row < matrix->row_count; row++) {
        size_t length = matrix->row_starts[row + 1] - matrix->row_starts[row];
        uint32_t *columns = matrix->columns + matrix->row_starts[row];
        float *values = matrix->values + matrix->row_starts[row];
        for (size_t index = 0; index < length; index++) {
            size_t column = columns[index] % size * size + columns[index] / size;
            entries[index] = (struct entry){(uint32_t)column, values[index]};
        }
        qsort(entries, length, sizeof *entries, compare_columns);
        for (size_t index = 0; index < length; index++) {
            columns[index] = entries[index].column;
            values[index] = entries[index].value;
        }
    }
    free(entries);
    return TOMO_OK;
}
