/* The values of a MAT file's variable, loaded by matio and seen as arrays. */
#include "api/formats/mat/mat.h"

#include <stdlib.h>
#include <string.h>

static const char kinds[] = {
    [MAT_T_INT8] = 'i',   [MAT_T_INT16] = 'i',  [MAT_T_INT32] = 'i',  [MAT_T_INT64] = 'i',
    [MAT_T_UINT8] = 'u',  [MAT_T_UINT16] = 'u', [MAT_T_UINT32] = 'u', [MAT_T_UINT64] = 'u',
    [MAT_T_SINGLE] = 'f', [MAT_T_DOUBLE] = 'f',
};

/* MATLAB keeps real and imaginary parts apart, and an array has them alternate. */
struct parts_source {
    struct source source;
    const char *parts[2]; /* the second is NULL for real values */
    size_t width;
};

static bool parts_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    const struct parts_source *values = (struct parts_source *)source;
    if (!values->parts[1]) {
        memcpy(bytes, values->parts[0] + offset, length);
        return true;
    }
    for (size_t index = 0; index < length; index++) {
        size_t part = (offset + index) / values->width;
        size_t within = (offset + index) % values->width;
        ((char *)bytes)[index] = values->parts[part % 2][part / 2 * values->width + within];
    }
    return true;
}

static void parts_free(struct source *source)
{
    free(source);
}

struct values {
    enum matio_types type;
    const void *data;
    bool is_complex; /* if so, `data` is a mat_complex_split_t */
    struct shape shape;
};

static bool view(const struct decoding *decoding, struct values values, struct array *array,
                 struct problem *problem)
{
    const mat_complex_split_t *split = values.is_complex ? values.data : NULL;
    if ((size_t)values.type >= sizeof kinds || !kinds[values.type] || !values.data ||
        (split && (!split->Re || !split->Im))) {
        return upload_refuse_corrupt(decoding, "a variable's values are missing", problem);
    }
    size_t width = Mat_SizeOf(values.type);
    struct sample_type type = {.kind = kinds[values.type], .bytes = width};
    if (split && type.kind != 'f') {
        return problem_set(problem, PROBLEM_INVALID_VALUES, decoding->field,
                           "%s holds complex integers. Send real values, such as the real part or "
                           "the magnitude.",
                           decoding->field);
    }
    type = split ? (struct sample_type){.kind = 'c', .bytes = 2 * width} : type;
    struct parts_source *source = malloc(sizeof *source);
    if (!source) {
        return problem_no_memory(problem);
    }
    *source = (struct parts_source){
        .source = {shape_count(&values.shape) * type.bytes, parts_read, parts_free},
        .parts = {split ? split->Re : values.data, split ? split->Im : NULL},
        .width = width,
    };
    *array = (struct array){
        .source = &source->source, .type = type, .shape = values.shape, .fortran_order = true};
    return true;
}

bool mat_values_dense(const struct decoding *decoding, const matvar_t *variable,
                      const struct shape *shape, struct array *array, struct problem *problem)
{
    if (variable->nbytes != shape_count(shape) * Mat_SizeOf(variable->data_type)) {
        return upload_refuse_corrupt(decoding, "a variable's values do not fit its shape", problem);
    }
    struct values values = {variable->data_type, variable->data, variable->isComplex, *shape};
    return view(decoding, values, array, problem);
}

static struct values indices(const mat_uint32_t *data, size_t count)
{
    return (struct values){.type = MAT_T_UINT32, .data = data, .shape = {1, {count}}};
}

bool mat_values_sparse(const struct decoding *decoding, const matvar_t *variable,
                       struct sparse_arrays *arrays, struct problem *problem)
{
    const mat_sparse_t *sparse = variable->data;
    if (!sparse || !sparse->jc || sparse->njc == 0) {
        return upload_refuse_corrupt(decoding, "its sparse matrix has no index pointers", problem);
    }
    /* MATLAB may save room for more entries than the last pointer says there are. */
    size_t count = sparse->jc[sparse->njc - 1];
    if (count == 0) {
        return problem_set(problem, PROBLEM_INVALID_VALUES, decoding->field,
                           "%s: the matrix has no entries. It needs at least one.",
                           decoding->field);
    }
    count = smaller(count, smaller(sparse->nir, sparse->ndata));
    *arrays = (struct sparse_arrays){
        .layout = SPARSE_BY_COLUMNS,
        .row_count = (double)variable->dims[0],
        .column_count = (double)variable->dims[1],
        .bytes_in_use = (double)(count * (sizeof *sparse->ir + Mat_SizeOf(variable->data_type))),
    };
    struct values values = {variable->data_type, sparse->data, variable->isComplex, {1, {count}}};
    return view(decoding, indices(sparse->jc, sparse->njc), &arrays->outer, problem) &&
           view(decoding, indices(sparse->ir, count), &arrays->inner, problem) &&
           view(decoding, values, &arrays->values, problem);
}
