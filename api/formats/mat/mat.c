#include "api/formats/mat/mat.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <hdf5.h>
#include <matio.h>

#include "api/formats/container/container.h"
#include "api/formats/hdf5/hdf5.h"

struct mat {
    struct container container;
    mat_t *file;
    struct buffer variables; /* pointers to those at the top, which own the others */
};

/* The header is text, a version, and two letters that show the byte order. */
enum {
    VERSION_OFFSET = 124,
    HEADER_SIZE = 128,
};

static int version_of(const unsigned char header[HEADER_SIZE])
{
    const unsigned char *end = header + VERSION_OFFSET;
    if (memcmp(end + 2, "IM", 2) == 0) {
        return end[1] << 8 | end[0];
    }
    return memcmp(end + 2, "MI", 2) == 0 ? end[0] << 8 | end[1] : MAT_FT_UNDEFINED;
}

bool mat_recognise(const unsigned char *start, size_t length)
{
    static const char usual_start[] = "MATLAB ";
    int version = length >= HEADER_SIZE ? version_of(start) : MAT_FT_UNDEFINED;
    return version == MAT_FT_MAT5 || version == MAT_FT_MAT73 ||
           (length >= strlen(usual_start) && memcmp(start, usual_start, strlen(usual_start)) == 0);
}

/* What matio does not notice: a cut-off file, a wrong checksum, a pointer to another file. */
static bool check_source(const struct decoding *decoding, struct source *source,
                         struct problem *problem)
{
    unsigned char header[HEADER_SIZE] = {0};
    size_t length = sizeof header;
    if (!source_read_start(source, header, &length, problem)) {
        return false;
    }
    if (mat4_recognise(header, length)) {
        return mat4_check(decoding, source, problem);
    }
    switch (version_of(header)) {
    case MAT_FT_MAT5:
        return mat5_check(decoding, source, HEADER_SIZE, header[VERSION_OFFSET + 2] == 'M',
                          problem);
    case MAT_FT_MAT73:
        return hdf5_check_self_contained(decoding, problem);
    default:
        return upload_refuse_corrupt(decoding, "its MATLAB header is cut off or damaged", problem);
    }
}

/* matio tells of many faults only through its log function, which takes no context. */
static char logged_error[160];

/* The message's type is whichever this matio declares: its later releases make it const. */
typedef __typeof__(_Generic(&Mat_LogInitFunc, int (*)(const char *, void (*)(int, char *))
                            : (char *)NULL, default
                            : (const char *)NULL)) log_text;

static void on_log(int level, log_text message)
{
    int faults = MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL | MATIO_LOG_LEVEL_WARNING;
    if (level & faults && !logged_error[0]) {
        snprintf(logged_error, sizeof logged_error, "its MATLAB data cannot be read (%.*s)",
                 (int)strcspn(message, "\n"), message);
    }
}

static bool refuse_unread(const struct mat *mat, struct problem *problem)
{
    return upload_refuse_corrupt(mat->container.decoding,
                                 logged_error[0] ? logged_error : "its MATLAB data cannot be read",
                                 problem);
}

static bool load(const struct mat *mat, matvar_t *variable, struct problem *problem)
{
    logged_error[0] = '\0';
    errno = 0;
    if (variable->data || (Mat_VarReadDataAll(mat->file, variable) == 0 && !logged_error[0])) {
        return true;
    }
    return errno == ENOMEM ? problem_no_memory(problem) : refuse_unread(mat, problem);
}

static bool open_array(struct container *container, const struct member *member,
                       struct array *array, struct problem *problem)
{
    char text[MEMBER_TEXT_SIZE];
    return upload_check_memory(container->decoding, member_text(member, text),
                               member_length(member) * (double)member->sample_bytes, problem) &&
           load((struct mat *)container, member->handle, problem) &&
           mat_values_dense(container->decoding, member->handle, &member->shape, array, problem);
}

static bool open_sparse(struct container *container, const struct member *member,
                        struct sparse_arrays *arrays, struct problem *problem)
{
    return load((struct mat *)container, member->handle, problem) &&
           mat_values_sparse(container->decoding, member->handle, arrays, problem);
}

/*
 * MATLAB has no arrays of rank 1, so a row or a column becomes one. False for an array that is
 * empty or has too many axes.
 */
static bool take_shape(const matvar_t *variable, bool is_sparse, struct shape *shape)
{
    bool drops_ones = !is_sparse && variable->rank != ARRAY_MAX_RANK;
    *shape = (struct shape){.extents = {1}};
    for (int axis = 0; axis < variable->rank; axis++) {
        size_t extent = variable->dims[axis];
        if (extent == 1 && drops_ones) {
            continue;
        }
        if (extent == 0 || shape->rank == ARRAY_MAX_RANK) {
            return false;
        }
        shape->extents[shape->rank++] = extent;
    }
    shape->rank = shape->rank > 0 ? shape->rank : 1;
    return !is_sparse || shape->rank == 2;
}

static bool list_array(struct mat *mat, matvar_t *variable, const char *path,
                       struct problem *problem)
{
    /* In v4 a sparse matrix's shape is the last of its entries. */
    if (variable->class_type == MAT_C_SPARSE && Mat_GetVersion(mat->file) == MAT_FT_MAT4 &&
        !load(mat, variable, problem)) {
        return false;
    }
    struct member member = {
        .sample_bytes = Mat_SizeOfClass(variable->class_type) * (variable->isComplex ? 2 : 1),
        .is_sparse = variable->class_type == MAT_C_SPARSE,
        .handle = variable,
    };
    snprintf(member.path, sizeof member.path, "%s", path);
    return !take_shape(variable, member.is_sparse, &member.shape) ||
           container_add(&mat->container, &member, problem);
}

/* Structures and cells both hold an array of pointers: each element's fields, one after another. */
static size_t count_children(const matvar_t *variable)
{
    bool has_children = variable->class_type == MAT_C_STRUCT || variable->class_type == MAT_C_CELL;
    return has_children && variable->data ? variable->nbytes / sizeof(matvar_t *) : 0;
}

/* As MATLAB spells it: s.name, s(2).name or c{2}. False if it has no name, or too long a one. */
static bool name_child(matvar_t *parent, const char *parent_path, size_t index,
                       char path[MEMBER_PATH_SIZE])
{
    size_t field_count = Mat_VarGetNumberOfFields(parent);
    char *const *names = Mat_VarGetStructFieldnames(parent);
    int length = MEMBER_PATH_SIZE;
    if (parent->class_type == MAT_C_CELL) {
        length = snprintf(path, MEMBER_PATH_SIZE, "%s{%zu}", parent_path, index + 1);
    } else if (field_count > 0 && names && names[index % field_count]) {
        const char *name = names[index % field_count];
        length = count_children(parent) == field_count
                     ? snprintf(path, MEMBER_PATH_SIZE, "%s.%s", parent_path, name)
                     : snprintf(path, MEMBER_PATH_SIZE, "%s(%zu).%s", parent_path,
                                index / field_count + 1, name);
    }
    return length < MEMBER_PATH_SIZE;
}

/* NOLINTNEXTLINE(misc-no-recursion): the path's length bounds the depth */
static bool list_variable(struct mat *mat, matvar_t *variable, const char *path,
                          struct problem *problem)
{
    if (variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64) {
        return !variable->dims || list_array(mat, variable, path, problem);
    }
    bool ok = true;
    for (size_t index = 0; ok && index < count_children(variable); index++) {
        matvar_t *child = ((matvar_t **)variable->data)[index];
        char child_path[MEMBER_PATH_SIZE];
        if (child && name_child(variable, path, index, child_path)) {
            ok = list_variable(mat, child, child_path, problem);
        }
    }
    return ok;
}

/* A variable without a name is MATLAB's own store for objects. */
static bool list_variables(struct mat *mat, struct problem *problem)
{
    while (true) {
        logged_error[0] = '\0';
        matvar_t *variable = Mat_VarReadNextInfo(mat->file);
        if (!variable) {
            return !logged_error[0] || refuse_unread(mat, problem);
        }
        if (!buffer_append(&mat->variables, &variable, sizeof(matvar_t *))) {
            Mat_VarFree(variable);
            return problem_no_memory(problem);
        }
        if (variable->name && variable->name[0] &&
            !list_variable(mat, variable, variable->name, problem)) {
            return false;
        }
    }
}

static herr_t leave_as_is(hid_t from, hid_t to, H5T_cdata_t *state, size_t count, size_t stride,
                          size_t background_stride, void *values, void *background, hid_t transfer)
{
    (void)from, (void)to, (void)count, (void)stride, (void)background_stride;
    (void)values, (void)background, (void)transfer;
    state->need_bkg = H5T_BKG_NO;
    return 0;
}

/*
 * In v7.3 a class's name fills its string. MATLAB calls that string terminated, and Python's
 * writers call it padded. matio asks for the first kind, and HDF5 would turn the second into
 * "doubl".
 */
static bool accept_padded_class_names(const struct mat *mat, struct problem *problem)
{
    bool ok = true;
    for (size_t length = strlen("cell"); ok && length <= strlen("logical"); length++) {
        hid_t terminated = H5Tcopy(H5T_C_S1);
        ok = H5Tset_size(terminated, length) >= 0;
        hid_t padded = H5Tcopy(terminated);
        ok = ok && H5Tset_strpad(padded, H5T_STR_NULLPAD) >= 0 &&
             H5Tregister(H5T_PERS_HARD, "class name", padded, terminated, leave_as_is) >= 0;
        H5Tclose(padded);
        H5Tclose(terminated);
    }
    return ok || refuse_unread(mat, problem);
}

static void close_mat(struct mat *mat)
{
    for (size_t index = 0; index < mat->variables.length / sizeof(matvar_t *); index++) {
        Mat_VarFree(((matvar_t **)mat->variables.bytes)[index]);
    }
    buffer_clear(&mat->variables);
    buffer_clear(&mat->container.members);
    if (mat->file) {
        Mat_Close(mat->file);
    }
}

bool mat_decode(const struct decoding *decoding, struct problem *problem)
{
    struct source *source = upload_open(decoding, problem);
    bool is_sound = source && check_source(decoding, source, problem);
    source_free(source);
    if (!is_sound) {
        return false;
    }
    if (upload_is_for(decoding, "sinogram")) {
        json_put_string(decoding->carried, "matrix_order", "columns");
    }
    Mat_LogInitFunc("tomod", on_log);
    char path[PATH_MAX];
    struct mat mat = {
        .container = {.decoding = decoding, .open_array = open_array, .open_sparse = open_sparse},
        .file = Mat_Open(upload_path(decoding, path), MAT_ACC_RDONLY),
    };
    bool ok =
        (mat.file || refuse_unread(&mat, problem)) &&
        (Mat_GetVersion(mat.file) != MAT_FT_MAT73 || accept_padded_class_names(&mat, problem)) &&
        list_variables(&mat, problem) && container_decode(&mat.container, problem);
    close_mat(&mat);
    return ok;
}
