#include "api/formats/matrix/matrix.h"

#include <math.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && sizeof(size_t) == sizeof(uint64_t),
               "the arrays are read and written as they lie in memory");

struct header {
    char magic[8];
    uint64_t version;
    struct matrix_shape shape;
};

static const struct header current = {.magic = "TOMODCSR", .version = 1};

static bool refuse(struct problem *problem)
{
    return problem_set(problem, PROBLEM_INVALID_FILE, "matrix",
                       "The kept form of matrix is damaged, or was written by a later release. "
                       "Send the matrix again.");
}

static size_t starts_bytes(size_t row_count)
{
    return (row_count + 1) * sizeof(uint64_t);
}

static bool fills_file(const struct matrix_shape *shape, uint64_t size)
{
    size_t entry_bytes = sizeof(uint32_t) + sizeof(float);
    return shape->row_count > 0 && shape->row_count < size / sizeof(uint64_t) &&
           shape->column_count > 0 && shape->column_count <= UINT32_MAX &&
           shape->entry_count <= size / entry_bytes &&
           size ==
               sizeof current + starts_bytes(shape->row_count) + shape->entry_count * entry_bytes;
}

bool matrix_file_shape(struct source *source, struct matrix_shape *shape, struct problem *problem)
{
    struct header header = {0};
    if (source->size >= sizeof header && !source_read(source, 0, sizeof header, &header, problem)) {
        return false;
    }
    *shape = header.shape;
    return (memcmp(header.magic, current.magic, sizeof header.magic) == 0 &&
            header.version == current.version && fills_file(shape, source->size)) ||
           refuse(problem);
}

static bool is_sound(const tomo_sparse *matrix, size_t entry_count)
{
    const size_t *starts = matrix->row_starts;
    for (size_t row = 0; row < matrix->row_count; row++) {
        if (starts[row] > starts[row + 1] || starts[row + 1] > entry_count) {
            return false;
        }
        for (size_t entry = starts[row]; entry < starts[row + 1]; entry++) {
            uint32_t column = matrix->columns[entry];
            if (column >= matrix->column_count ||
                (entry > starts[row] && column <= matrix->columns[entry - 1]) ||
                !isfinite(matrix->values[entry]) || matrix->values[entry] == 0) {
                return false;
            }
        }
    }
    return starts[0] == 0 && starts[matrix->row_count] == entry_count;
}

static bool read_arrays(struct source *source, size_t entry_count, tomo_sparse *matrix,
                        struct problem *problem)
{
    size_t columns_at = sizeof current + starts_bytes(matrix->row_count);
    size_t values_at = columns_at + entry_count * sizeof(uint32_t);
    return source_read(source, sizeof current, starts_bytes(matrix->row_count), matrix->row_starts,
                       problem) &&
           source_read(source, columns_at, values_at - columns_at, matrix->columns, problem) &&
           source_read(source, values_at, entry_count * sizeof(float), matrix->values, problem);
}

bool matrix_file_read(struct source *source, tomo_sparse **matrix, struct problem *problem)
{
    *matrix = NULL;
    struct matrix_shape shape;
    bool ok = matrix_file_shape(source, &shape, problem) &&
              problem_check(problem, tomo_sparse_new(shape.row_count, shape.column_count,
                                                     shape.entry_count, matrix)) &&
              read_arrays(source, shape.entry_count, *matrix, problem) &&
              (is_sound(*matrix, shape.entry_count) || refuse(problem));
    if (!ok) {
        tomo_sparse_free(*matrix);
        *matrix = NULL;
    }
    return ok;
}

bool matrix_file_write(FILE *out, const tomo_sparse *matrix, struct problem *problem)
{
    size_t count = matrix->row_starts[matrix->row_count];
    struct header header = current;
    header.shape = (struct matrix_shape){matrix->row_count, matrix->column_count, count};
    return (fwrite(&header, sizeof header, 1, out) == 1 &&
            fwrite(matrix->row_starts, starts_bytes(matrix->row_count), 1, out) == 1 &&
            fwrite(matrix->columns, sizeof(uint32_t), count, out) == count &&
            fwrite(matrix->values, sizeof(float), count, out) == count) ||
           problem_storage(problem, "write a matrix");
}
