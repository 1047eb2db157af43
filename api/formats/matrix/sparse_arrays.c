/* A sparse matrix as the three arrays in which SciPy and MATLAB save one. */
#include "api/formats/matrix/matrix.h"

#include <math.h>

struct reader {
    const struct sparse_arrays *arrays;
    size_t entry_count;
    struct matrix_builder builder;
    struct cursor outer;
    struct cursor inner;
    struct cursor values;
};

static bool check_length(const struct reader *reader, const struct array *array, size_t needed,
                         const char *what, struct problem *problem)
{
    size_t found = shape_count(&array->shape);
    return found == needed ||
           refuse_file(
               problem, reader->builder.decoding->field,
               ": the matrix has %zu %s, but its shape and its values call for %zu. Save it again.",
               found, what, needed);
}

static bool add_entry(struct reader *reader, size_t entry, double outer, struct problem *problem)
{
    bool is_transposed = reader->arrays->layout == SPARSE_BY_COLUMNS;
    double inner;
    double value;
    return cursor_read(&reader->inner, entry, &inner, problem) &&
           cursor_read(&reader->values, entry, &value, problem) &&
           matrix_builder_add(&reader->builder, entry, is_transposed ? inner : outer,
                              is_transposed ? outer : inner, value, problem);
}

static bool add_coordinates(struct reader *reader, struct problem *problem)
{
    bool ok =
        check_length(reader, &reader->arrays->outer, reader->entry_count, "row indices", problem);
    for (size_t entry = 0; ok && entry < reader->entry_count; entry++) {
        double row;
        ok = cursor_read(&reader->outer, entry, &row, problem) &&
             add_entry(reader, entry, row, problem);
    }
    return ok;
}

static bool read_pointer(struct reader *reader, size_t index, size_t least, size_t most,
                         size_t *pointer, struct problem *problem)
{
    double found;
    if (!cursor_read(&reader->outer, index, &found, problem)) {
        return false;
    }
    if (found >= (double)least && found <= (double)most && found == floor(found)) {
        *pointer = (size_t)found;
        return true;
    }
    return problem_set(problem, PROBLEM_INVALID_VALUES, reader->builder.decoding->field,
                       "%s: the matrix's index pointer %zu is %.15g. The pointers must start at 0, "
                       "never fall, and end at the number of entries, %zu.",
                       reader->builder.decoding->field, index, found, reader->entry_count);
}

static bool add_compressed(struct reader *reader, struct problem *problem)
{
    size_t total = reader->entry_count;
    size_t line_count = reader->arrays->layout == SPARSE_BY_ROWS ? reader->builder.row_count
                                                                 : reader->builder.column_count;
    size_t entry = 0;
    bool ok =
        check_length(reader, &reader->arrays->outer, line_count + 1, "index pointers", problem) &&
        read_pointer(reader, 0, 0, 0, &entry, problem);
    for (size_t line = 0; ok && line < line_count; line++) {
        size_t end = 0;
        ok = read_pointer(reader, line + 1, line + 1 == line_count ? total : entry, total, &end,
                          problem);
        for (; ok && entry < end; entry++) {
            ok = add_entry(reader, entry, (double)line, problem);
        }
    }
    return ok;
}

/* A cursor gives real parts alone. */
static bool check_real(const struct array *array, struct problem *problem)
{
    return array->type.kind != 'c' || array_check_values(array, "matrix.data", problem);
}

bool sparse_arrays_keep(const struct decoding *decoding, const struct sparse_arrays *arrays,
                        struct problem *problem)
{
    struct reader reader = {
        .arrays = arrays,
        .entry_count = shape_count(&arrays->values.shape),
        .builder = {.decoding = decoding, .place = "entry", .bytes_in_use = arrays->bytes_in_use},
        .outer.array = &arrays->outer,
        .inner.array = &arrays->inner,
        .values.array = &arrays->values,
    };
    bool ok = matrix_builder_begin(&reader.builder, arrays->row_count, arrays->column_count,
                                   (double)reader.entry_count, problem) &&
              check_length(&reader, &arrays->inner, reader.entry_count, "indices", problem) &&
              check_real(&arrays->values, problem) &&
              (arrays->layout == SPARSE_COORDINATES ? add_coordinates(&reader, problem)
                                                    : add_compressed(&reader, problem)) &&
              matrix_builder_keep(&reader.builder, problem);
    matrix_builder_clear(&reader.builder);
    return ok;
}
