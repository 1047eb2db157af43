#include "api/formats/container/decode.h"

#include <string.h>

#include "api/base/folder.h"
#include "api/formats/container/choice.h"
#include "api/formats/container/helsinki.h"
#include "api/formats/matrix/builder.h"
#include "api/formats/npy/npy.h"

static bool write_array(const struct array *array, const char *folder, const char *input,
                        struct problem *problem)
{
    char header[NPY_HEADER_SIZE];
    size_t length = npy_header(array->type, &array->shape, array->fortran_order, header);
    FILE *out = file_create(folder, input, ".npy", problem);
    bool written =
        out &&
        (fwrite(header, 1, length, out) == length || problem_storage(problem, "write an array")) &&
        source_copy(array->source, array->offset, shape_count(&array->shape) * array->type.bytes,
                    out, problem);
    return file_close(out, written, problem);
}

static bool keep_sparse(struct container *container, const struct member *member,
                        struct problem *problem)
{
    struct sparse_arrays arrays = {0};
    bool ok = container->open_sparse(container, member, &arrays, problem) &&
              sparse_arrays_keep(container->decoding, &arrays, problem);
    sparse_arrays_close(&arrays);
    return ok;
}

static bool keep_member(struct container *container, const struct member *member, const char *input,
                        struct problem *problem)
{
    if (member->is_sparse) {
        return keep_sparse(container, member, problem);
    }
    bool is_matrix = strcmp(input, "matrix") == 0;
    if (container->copy_array && !is_matrix) {
        return container->copy_array(container, member, input, problem);
    }
    const struct decoding *decoding = container->decoding;
    char text[MEMBER_TEXT_SIZE];
    struct array array = {0};
    bool ok = upload_check_decoded(decoding, member_text(member, text),
                                   member_length(member) * (double)member->sample_bytes, problem) &&
              container->open_array(container, member, &array, problem) &&
              (is_matrix ? matrix_keep_dense(decoding, &array, problem)
                         : write_array(&array, decoding->folder, input, problem));
    array_close(&array);
    return ok;
}

static bool carry_input(struct container *container, const struct member *member, const char *input,
                        struct json_builder *carried, struct problem *problem)
{
    if (!member) {
        return true;
    }
    json_put(carried, input, cJSON_CreateTrue());
    return keep_member(container, member, input, problem);
}

bool container_decode(struct container *container, struct json_builder *carried,
                      struct problem *problem)
{
    const struct member *chosen = choose_member(container, problem);
    if (!chosen || !keep_member(container, chosen, container->decoding->field, problem)) {
        return false;
    }
    if (!upload_is_for(container->decoding, "sinogram")) {
        return true;
    }
    const struct member *matrix = choose_matrix_for(container, chosen);
    if (matrix) {
        return carry_input(container, matrix, "matrix", carried, problem);
    }
    return carry_input(container, choose_angles_for(container, chosen), "angles", carried,
                       problem) &&
           helsinki_carry_geometry(container, chosen, carried, problem);
}
