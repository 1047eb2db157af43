/* What is kept of a container, for all formats alike. */
#include "api/formats/container/container.h"

#include <string.h>

#include "api/formats/npy/npy.h"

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
    if (container->copy_array && strcmp(input, "matrix") != 0) {
        return container->copy_array(container, member, input, problem);
    }
    const struct decoding *decoding = container->decoding;
    char text[MEMBER_TEXT_SIZE];
    struct array array = {0};
    bool ok = upload_check_decoded(decoding, member_text(member, text),
                                   member_length(member) * (double)member->sample_bytes, problem) &&
              container->open_array(container, member, &array, problem) &&
              npy_keep(decoding, input, &array, problem);
    array_close(&array);
    return ok;
}

static bool carry_input(struct container *container, const struct member *member, const char *input,
                        struct problem *problem)
{
    if (!member) {
        return true;
    }
    json_put(container->decoding->carried, input, cJSON_CreateTrue());
    return keep_member(container, member, input, problem);
}

bool container_decode(struct container *container, struct problem *problem)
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
        return carry_input(container, matrix, "matrix", problem);
    }
    return carry_input(container, choose_angles_for(container, chosen), "angles", problem) &&
           helsinki_carry_geometry(container, chosen, problem);
}
