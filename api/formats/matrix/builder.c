/* From a matrix's entries, in any order, to the file that is kept. */
#include "api/formats/matrix/matrix.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"

#define LONGEST_SIDE (UINT32_MAX - 1.0) /* rows, or columns */

struct matrix_entry {
    uint32_t row;
    uint32_t column;
    float value;
};

static bool is_whole(double number, double least, double most)
{
    return number >= least && number <= most && number == floor(number);
}

bool matrix_builder_begin(struct matrix_builder *builder, double row_count, double column_count,
                          double most_entries, struct problem *problem)
{
    const struct decoding *decoding = builder->decoding;
    char what[160];
    snprintf(what, sizeof what, "a matrix of %.15g × %.15g with %.15g entries", row_count,
             column_count, most_entries);
    if (!is_whole(row_count, 1, LONGEST_SIDE) || !is_whole(column_count, 1, LONGEST_SIDE) ||
        !is_whole(most_entries, 0, 0x1p53)) {
        refuse_file(problem, decoding->field,
                    "declares %s. All must be whole numbers, and each side from 1 to %.0f.", what,
                    LONGEST_SIDE);
        return false;
    }
    double kept_bytes = most_entries * (sizeof(uint32_t) + sizeof(float)) +
                        (row_count + column_count) * sizeof(size_t);
    double entry_bytes = most_entries * sizeof *builder->entries;
    if (!upload_check_decoded(decoding, what, kept_bytes, problem) ||
        !upload_check_memory(decoding, what, kept_bytes + entry_bytes + builder->bytes_in_use,
                             problem)) {
        return false;
    }
    builder->row_count = (size_t)row_count;
    builder->column_count = (size_t)column_count;
    builder->capacity = (size_t)most_entries;
    builder->entries = calloc(builder->capacity + 1, sizeof *builder->entries);
    if (!builder->entries) {
        problem_no_memory(problem);
        return false;
    }
    return true;
}

static bool check_index(const struct matrix_builder *builder, size_t position, const char *axis,
                        double index, size_t count, struct problem *problem)
{
    const char *field = builder->decoding->field;
    size_t last = builder->first_index + count - 1;
    return is_whole(index, (double)builder->first_index, (double)last) ||
           problem_set(problem, PROBLEM_INVALID_VALUES, field,
                       "%s, %s %zu: the %s index is %.15g, but in a matrix of %zu × %zu it must "
                       "be a whole number from %zu to %zu.",
                       field, builder->place, position, axis, index, builder->row_count,
                       builder->column_count, builder->first_index, last);
}

static bool check_value(const struct matrix_builder *builder, double row, double column,
                        double value, struct problem *problem)
{
    const char *field = builder->decoding->field;
    return fabs(value) <= FLT_MAX ||
           problem_set(problem, PROBLEM_INVALID_VALUES, field,
                       "%s: the matrix has the value %g in row %.0f, column %.0f (counted from "
                       "%zu). Every value must be a finite number within ±3.4e38.",
                       field, value, row, column, builder->first_index);
}

bool matrix_builder_add(struct matrix_builder *builder, size_t position, double row, double column,
                        double value, struct problem *problem)
{
    if (!check_index(builder, position, "row", row, builder->row_count, problem) ||
        !check_index(builder, position, "column", column, builder->column_count, problem) ||
        !check_value(builder, row, column, value, problem)) {
        return false;
    }
    if (value == 0) {
        return true;
    }
    if (builder->count == builder->capacity) {
        return upload_refuse_corrupt(builder->decoding, "it has more entries than it declares",
                                     problem);
    }
    builder->entries[builder->count++] = (struct matrix_entry){
        .row = (uint32_t)(row - (double)builder->first_index),
        .column = (uint32_t)(column - (double)builder->first_index),
        .value = (float)value,
    };
    return true;
}

/* A counting sort, which keeps the order within a row. It leaves each row's end in row_starts. */
static void group_by_rows(const struct matrix_builder *builder, tomo_sparse *matrix)
{
    size_t *starts = matrix->row_starts;
    memset(starts, 0, (matrix->row_count + 1) * sizeof *starts);
    for (size_t index = 0; index < builder->count; index++) {
        starts[builder->entries[index].row + 1]++;
    }
    for (size_t row = 0; row < matrix->row_count; row++) {
        starts[row + 1] += starts[row];
    }
    for (size_t index = 0; index < builder->count; index++) {
        const struct matrix_entry *entry = &builder->entries[index];
        size_t place = starts[entry->row]++;
        matrix->columns[place] = entry->column;
        matrix->values[place] = entry->value;
    }
}

static int compare_columns(const void *one, const void *other)
{
    uint32_t left = ((const struct matrix_entry *)one)->column;
    uint32_t right = ((const struct matrix_entry *)other)->column;
    return (left > right) - (left < right);
}

static void copy_sorted(const tomo_sparse *matrix, size_t first, size_t count,
                        struct matrix_entry *entries)
{
    bool is_sorted = true;
    for (size_t index = 0; index < count; index++) {
        entries[index].column = matrix->columns[first + index];
        entries[index].value = matrix->values[first + index];
        is_sorted &= index == 0 || entries[index - 1].column <= entries[index].column;
    }
    if (!is_sorted) {
        qsort(entries, count, sizeof *entries, compare_columns);
    }
}

/* Each row passes through the builder's entries, which are free by now, and moves up. */
static bool merge_rows(struct matrix_builder *builder, tomo_sparse *matrix, struct problem *problem)
{
    struct matrix_entry *entries = builder->entries;
    size_t first = 0;
    size_t kept = 0;
    for (size_t row = 0; row < matrix->row_count; row++) {
        size_t count = matrix->row_starts[row] - first;
        copy_sorted(matrix, first, count, entries);
        first += count;
        matrix->row_starts[row] = kept;
        for (size_t index = 0; index < count;) {
            uint32_t column = entries[index].column;
            double sum = 0;
            while (index < count && entries[index].column == column) {
                sum += entries[index++].value;
            }
            if (!check_value(builder, (double)(row + builder->first_index),
                             (double)(column + builder->first_index), sum, problem)) {
                return false;
            }
            matrix->columns[kept] = column;
            matrix->values[kept] = (float)sum;
            kept += (float)sum != 0;
        }
    }
    matrix->row_starts[matrix->row_count] = kept;
    const char *field = builder->decoding->field;
    return kept > 0 ||
           problem_set(problem, PROBLEM_INVALID_VALUES, field,
                       "%s: the matrix is all zeros. It needs at least one other value.", field);
}

bool matrix_builder_keep(struct matrix_builder *builder, struct problem *problem)
{
    tomo_sparse *matrix = NULL;
    if (!problem_check(problem, tomo_sparse_new(builder->row_count, builder->column_count,
                                                builder->count, &matrix))) {
        return false;
    }
    group_by_rows(builder, matrix);
    FILE *out = merge_rows(builder, matrix, problem)
                    ? file_create(builder->decoding->folder, MATRIX_FILE_NAME, "", problem)
                    : NULL;
    bool ok = file_close(out, out && matrix_file_write(out, matrix, problem), problem);
    tomo_sparse_free(matrix);
    return ok;
}

void matrix_builder_clear(struct matrix_builder *builder)
{
    free(builder->entries);
    builder->entries = NULL;
}

/* Counts the entries that are not 0 and, once the builder has begun, adds them. */
static bool pass_over_dense(struct matrix_builder *builder, const struct array *array,
                            size_t *count, struct problem *problem)
{
    struct cursor values = {.array = array};
    size_t row_stride = array_stride(array, 0);
    size_t column_stride = array_stride(array, 1);
    bool ok = true;
    for (size_t index = 0, total = shape_count(&array->shape); ok && index < total; index++) {
        double value = 0;
        ok = cursor_read(&values, index, &value, problem);
        *count += value != 0;
        if (value != 0 && builder->entries) {
            size_t row = index / row_stride % array->shape.extents[0];
            size_t column = index / column_stride % array->shape.extents[1];
            ok = matrix_builder_add(builder, index, (double)row, (double)column, value, problem);
        }
    }
    return ok;
}

bool matrix_keep_dense(const struct decoding *decoding, const struct array *array,
                       struct problem *problem)
{
    if (array->shape.rank != 2) {
        char shape[SHAPE_TEXT_SIZE];
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, decoding->field,
                           "%s has the shape %s, but it must have two axes: a row for each "
                           "measurement and a column for each pixel.",
                           decoding->field, shape_text(&array->shape, shape));
    }
    struct matrix_builder builder = {.decoding = decoding, .place = "value"};
    size_t count = 0;
    bool ok = array_check_values(array, decoding->field, problem) &&
              pass_over_dense(&builder, array, &count, problem) &&
              matrix_builder_begin(&builder, (double)array->shape.extents[0],
                                   (double)array->shape.extents[1], (double)count, problem) &&
              pass_over_dense(&builder, array, &count, problem) &&
              matrix_builder_keep(&builder, problem);
    matrix_builder_clear(&builder);
    return ok;
}
