#include "api/formats/npz/npz.h"

#include <ctype.h>
#include <string.h>

#include "api/formats/container/container.h"
#include "api/formats/npy/npy.h"

#define ENDING ".npy"

enum {
    FORMAT_LETTERS = 3,
    LONGEST_FORMAT_FILE = 1024,
};

struct npz {
    struct container container;
    struct zip_reader *zip;
};

static const struct scipy_format {
    const char *name;
    enum sparse_layout layout;
    const char *outer;
    const char *inner;
} scipy_formats[] = {
    {"csr", SPARSE_BY_ROWS, "indptr.npy", "indices.npy"},
    {"csc", SPARSE_BY_COLUMNS, "indptr.npy", "indices.npy"},
    {"coo", SPARSE_COORDINATES, "row.npy", "col.npy"},
};

static bool has_file(const struct npz *npz, const char *name)
{
    return zip_name_locate(npz->zip->archive, name, 0) >= 0;
}

static struct source *open_file(struct npz *npz, const char *name, struct problem *problem)
{
    zip_int64_t index = zip_name_locate(npz->zip->archive, name, 0);
    if (index < 0) {
        refuse_file(problem, npz->container.decoding->field,
                    "is a sparse matrix without its %s. Save it with scipy.sparse.save_npz.", name);
        return NULL;
    }
    return zip_reader_source(npz->zip, (size_t)index, problem);
}

static bool open_npy(const struct npz *npz, struct source *source, const char *name,
                     struct array *array, struct problem *problem)
{
    char label[MEMBER_TEXT_SIZE];
    snprintf(label, sizeof label, "%s in %s", name, npz->container.decoding->field);
    return npy_open(source, label, array, problem);
}

static bool open_part(struct npz *npz, const char *name, struct array *array,
                      struct problem *problem)
{
    return open_npy(npz, open_file(npz, name, problem), name, array, problem);
}

/* format.npy holds one string, as bytes or as UTF-32, after the header's closing line end. */
static bool read_format_name(struct npz *npz, char name[FORMAT_LETTERS + 1],
                             struct problem *problem)
{
    char bytes[LONGEST_FORMAT_FILE];
    struct source *source = open_file(npz, "format.npy", problem);
    size_t size = source && source->size <= sizeof bytes ? source->size : 0;
    bool ok = source && source_read(source, 0, size, bytes, problem);
    const char *at = ok ? memrchr(bytes, '\n', size) : NULL;
    for (size_t length = 0; at && at < bytes + size && length < FORMAT_LETTERS; at++) {
        if (isalpha((unsigned char)*at)) {
            name[length++] = *at;
        }
    }
    source_free(source);
    return ok;
}

static bool read_shape(struct npz *npz, double sides[2], struct problem *problem)
{
    const char *field = npz->container.decoding->field;
    struct array array;
    bool ok = open_part(npz, "shape.npy", &array, problem) &&
              (shape_count(&array.shape) == 2 ||
               problem_set(problem, PROBLEM_SHAPE_MISMATCH, field,
                           "%s is a sparse array of rank %zu, but a matrix has two axes.", field,
                           shape_count(&array.shape))) &&
              array_read_doubles(&array, 0, 2, sides, problem);
    array_close(&array);
    return ok;
}

/* Later SciPy releases may save a matrix's rows and columns as the two rows of one array. */
static bool open_coordinates(struct npz *npz, int axis, struct array *array,
                             struct problem *problem)
{
    if (!open_part(npz, "coords.npy", array, problem)) {
        return false;
    }
    if (array->shape.rank != 2 || array->shape.extents[0] != 2 || array->fortran_order) {
        return upload_refuse_corrupt(npz->container.decoding,
                                     "its coords are not two rows of indices", problem);
    }
    array->shape = (struct shape){1, {array->shape.extents[1]}};
    array->offset += axis * array->shape.extents[0] * array->type.bytes;
    return true;
}

static bool open_indices(struct npz *npz, const struct scipy_format *format,
                         struct sparse_arrays *arrays, struct problem *problem)
{
    arrays->layout = format->layout;
    if (format->layout == SPARSE_COORDINATES && has_file(npz, "coords.npy")) {
        return open_coordinates(npz, 0, &arrays->outer, problem) &&
               open_coordinates(npz, 1, &arrays->inner, problem);
    }
    return open_part(npz, format->outer, &arrays->outer, problem) &&
           open_part(npz, format->inner, &arrays->inner, problem);
}

static bool open_sparse(struct container *container, const struct member *member,
                        struct sparse_arrays *arrays, struct problem *problem)
{
    struct npz *npz = (struct npz *)container;
    arrays->row_count = (double)member->shape.extents[0];
    arrays->column_count = (double)member->shape.extents[1];
    char name[FORMAT_LETTERS + 1] = {0};
    if (!read_format_name(npz, name, problem)) {
        return false;
    }
    for (size_t row = 0; row < sizeof scipy_formats / sizeof *scipy_formats; row++) {
        if (strcmp(name, scipy_formats[row].name) == 0) {
            return open_part(npz, "data.npy", &arrays->values, problem) &&
                   open_indices(npz, &scipy_formats[row], arrays, problem);
        }
    }
    return refuse_file(problem, container->decoding->field,
                       "is a sparse matrix in the format \"%s\", and csr, csc and coo work. "
                       "Convert it with .tocsr() before saving.",
                       name);
}

static bool open_array(struct container *container, const struct member *member,
                       struct array *array, struct problem *problem)
{
    struct npz *npz = (struct npz *)container;
    return open_npy(npz, zip_reader_source(npz->zip, member->index, problem), member->path, array,
                    problem);
}

static bool list_sparse(struct npz *npz, struct problem *problem)
{
    double sides[2];
    if (!read_shape(npz, sides, problem)) {
        return false;
    }
    struct member member = {.path = "matrix", .shape.rank = 2, .is_sparse = true};
    for (int axis = 0; axis < 2; axis++) {
        if (!(sides[axis] >= 0 && sides[axis] <= 0x1p63)) {
            return upload_refuse_corrupt(npz->container.decoding, "its shape is not two counts",
                                         problem);
        }
        member.shape.extents[axis] = (size_t)sides[axis];
    }
    return container_add(&npz->container, &member, problem);
}

/* macOS adds a hidden twin of each file to an archive. */
static bool take_path(const char *name, char path[MEMBER_PATH_SIZE])
{
    const char *ending = name ? strrchr(name, '.') : NULL;
    if (!ending || strcmp(ending, ENDING) != 0 || strstr(name, "__MACOSX/") == name) {
        return false;
    }
    snprintf(path, MEMBER_PATH_SIZE, "%.*s", (int)(ending - name), name);
    return true;
}

/* So that an array whose header is damaged does not pass for one of strings. */
static bool check_sum(struct npz *npz, size_t index, struct problem *problem)
{
    struct source *source = zip_reader_source(npz->zip, index, problem);
    char last;
    bool ok =
        source && (source->size == 0 || source_read(source, source->size - 1, 1, &last, problem));
    source_free(source);
    return ok;
}

/* Strings and objects are passed over. If nothing else is there, the last one's refusal stands. */
static bool list_dense(struct npz *npz, struct problem *problem)
{
    refuse_file(problem, npz->container.decoding->field,
                "is a zip archive without .npy files, HDF5 files or images. Save arrays with "
                "numpy.savez, or zip numbered images.");
    zip_int64_t count = zip_get_num_entries(npz->zip->archive, 0);
    for (zip_int64_t index = 0; index < count; index++) {
        struct member member = {.index = (size_t)index};
        if (!take_path(zip_get_name(npz->zip->archive, member.index, 0), member.path)) {
            continue;
        }
        struct array array;
        bool is_numeric = open_array(&npz->container, &member, &array, problem);
        member.shape = array.shape;
        member.sample_bytes = array.type.bytes;
        array_close(&array);
        if (is_numeric
                ? !container_add(&npz->container, &member, problem)
                : problem->code != PROBLEM_INVALID_FILE || !check_sum(npz, member.index, problem)) {
            return false;
        }
    }
    return npz->container.member_count > 0;
}

bool npz_decode(struct zip_reader *zip, struct problem *problem)
{
    struct npz npz = {
        .container = {zip->decoding, .open_array = open_array, .open_sparse = open_sparse},
        .zip = zip,
    };
    bool is_sparse = has_file(&npz, "format.npy") && has_file(&npz, "shape.npy");
    bool ok = (is_sparse ? list_sparse(&npz, problem) : list_dense(&npz, problem)) &&
              container_decode(&npz.container, problem);
    buffer_clear(&npz.container.members);
    return ok;
}
