/* The list of members, and what is kept of it, for all formats alike. */
#include "api/formats/container/container.h"

#include <stdio.h>
#include <string.h>

#include "api/formats/npy/npy.h"

bool container_add(struct container *container, const struct member *member,
                   struct problem *problem)
{
    const char *field = container->decoding->field;
    if (container->member_count == MOST_MEMBERS) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, field,
                           "%s holds over %d arrays. Save only those of the scan.", field,
                           MOST_MEMBERS);
    }
    if (!buffer_append(&container->members, member, sizeof *member)) {
        return problem_no_memory(problem);
    }
    container->member_count++;
    return true;
}

const struct member *container_member(const struct container *container, size_t index)
{
    return (const struct member *)container->members.bytes + index;
}

char member_separator(const struct member *member)
{
    return member->has_slashes ? '/' : '.';
}

const char *member_name(const struct member *member)
{
    const char *separator = strrchr(member->path, member_separator(member));
    return separator ? separator + 1 : member->path;
}

const struct member *container_find_beside(const struct container *container,
                                           const struct member *neighbour, const char *path)
{
    size_t shared = (size_t)(member_name(neighbour) - neighbour->path);
    for (size_t index = 0; index < container->member_count; index++) {
        const struct member *member = container_member(container, index);
        if (strncmp(member->path, neighbour->path, shared) == 0 &&
            strcmp(member->path + shared, path) == 0) {
            return member;
        }
    }
    return NULL;
}

double member_length(const struct member *member)
{
    double length = 1;
    for (int axis = 0; axis < member->shape.rank; axis++) {
        length *= (double)member->shape.extents[axis];
    }
    return length;
}

bool member_is_vector(const struct member *member)
{
    int long_axes = 0;
    for (int axis = 0; axis < member->shape.rank; axis++) {
        long_axes += member->shape.extents[axis] > 1;
    }
    return !member->is_sparse && long_axes <= 1;
}

const char *member_text(const struct member *member, char text[MEMBER_TEXT_SIZE])
{
    char shape[SHAPE_TEXT_SIZE];
    snprintf(text, MEMBER_TEXT_SIZE, "%s (%s%s)", member->path, member->is_sparse ? "sparse, " : "",
             shape_text(&member->shape, shape));
    return text;
}

static bool keep_sparse(struct container *container, const struct member *member,
                        struct problem *problem)
{
    struct sparse_arrays arrays = {0};
    bool ok = container->open_sparse(container, member, &arrays, problem) &&
              sparse_arrays_keep(container->decoding, &arrays, problem);
    array_close(&arrays.outer);
    array_close(&arrays.inner);
    array_close(&arrays.values);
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

/* A unit that the format itself states comes before one in the name. */
static bool carry_angles(struct container *container, const struct member *angles,
                         struct problem *problem)
{
    struct json_builder *carried = container->decoding->carried;
    const char *unit = NULL;
    bool ok = carry_input(container, angles, "angles", problem);
    if (ok && angles &&
        is_name_for_angles(member_name(angles), strlen(member_name(angles)), &unit) && unit &&
        !json_member(carried->value, "angle_unit")) {
        json_put_string(carried, "angle_unit", unit);
    }
    return ok;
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
    return carry_angles(container, choose_angles_for(container, chosen), problem) &&
           helsinki_carry_geometry(container, chosen, problem);
}
