/* Writing .npy files, the form in which every array is kept. */
#include "api/formats/npy/npy.h"

#include <string.h>

#include "api/base/folder.h"
#include "api/formats/matrix/matrix.h"

enum {
    HEADER_ALIGNMENT = 64,
    PREFIX_SIZE = sizeof NPY_MAGIC - 1 + 4, /* of version 1, up to the dictionary */
};

size_t npy_header(struct sample_type type, const struct shape *shape, bool fortran_order,
                  char header[NPY_HEADER_SIZE])
{
    const char *byte_order = type.big_endian ? ">" : "<";
    char extents[SHAPE_TEXT_SIZE];
    size_t used = PREFIX_SIZE;
    used += (size_t)snprintf(header + used, NPY_HEADER_SIZE - used,
                             "{'descr': '%s%c%zu', 'fortran_order': %s, 'shape': (%s%s), }",
                             type.bytes == 1 ? "|" : byte_order, type.kind, type.bytes,
                             fortran_order ? "True" : "False", shape_join(shape, ", ", extents),
                             shape->rank == 1 ? "," : "");
    size_t length = (used / HEADER_ALIGNMENT + 1) * HEADER_ALIGNMENT;
    memset(header + used, ' ', length - used);
    header[length - 1] = '\n';

    const unsigned char version_and_length[] = {1, 0, (unsigned char)(length - PREFIX_SIZE), 0};
    memcpy(stpcpy(header, NPY_MAGIC), version_and_length, sizeof version_and_length);
    return length;
}

bool npy_write(FILE *out, struct sample_type type, const struct shape *shape, const void *samples,
               struct problem *problem)
{
    char header[NPY_HEADER_SIZE];
    size_t length = npy_header(type, shape, false, header);
    size_t count = shape_count(shape);
    return (fwrite(header, 1, length, out) == length &&
            fwrite(samples, type.bytes, count, out) == count && fflush(out) == 0) ||
           problem_storage(problem, "write an array");
}

bool npy_keep(const struct decoding *decoding, const char *input, const struct array *array,
              struct problem *problem)
{
    if (strcmp(input, "matrix") == 0) {
        return matrix_keep_dense(decoding, array, problem);
    }
    char header[NPY_HEADER_SIZE];
    size_t length = npy_header(array->type, &array->shape, array->fortran_order, header);
    FILE *out = file_create(decoding->folder, input, ".npy", problem);
    bool written =
        out &&
        (fwrite(header, 1, length, out) == length || problem_storage(problem, "write an array")) &&
        source_copy(array->source, array->offset, shape_count(&array->shape) * array->type.bytes,
                    out, problem);
    return file_close(out, written, problem);
}

bool npy_keep_numbers(const struct decoding *decoding, struct numbers *numbers,
                      struct problem *problem)
{
    struct array array = {
        .source = source_from_memory(numbers->values, numbers->count * sizeof(double), problem),
        .type = SAMPLE_FLOAT64,
        .shape = numbers->shape,
    };
    numbers->values = NULL;
    bool ok = array.source && npy_keep(decoding, decoding->field, &array, problem);
    array_close(&array);
    return ok;
}
