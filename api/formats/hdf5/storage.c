/* Reading a dataset's values, once they are known to be there, unpackable and within the limits. */
#include <math.h>
#include <stdio.h>

#include "api/formats/hdf5/file.h"
#include "api/formats/hdf5/filters.h"

enum {
    CHUNK_COPIES = 3, /* packed, unpacked and in the slab */
    SMALL_CHUNK_BYTES = 8 << 20,
    ARRAY_TEXT_SIZE = HDF5_PATH_SIZE + SHAPE_TEXT_SIZE + 16,
};

/* With the axes of length 1 that `shape` lacks, along which a chunk may yet be longer. */
static double chunk_bytes(const struct hdf5_array *array)
{
    hsize_t chunk[H5S_MAX_RANK];
    hid_t properties = H5Dget_create_plist(array->id);
    int rank = array->is_chunked ? H5Pget_chunk(properties, H5S_MAX_RANK, chunk) : 0;
    H5Pclose(properties);
    double bytes = (double)array->type.bytes;
    for (int axis = 0; axis < rank; axis++) {
        bytes *= (double)chunk[axis];
    }
    return bytes;
}

/* NOLINTNEXTLINE(misc-no-recursion): virtual datasets limit their depth */
bool hdf5_array_read(const struct hdf5_array *array, hid_t type, hid_t in_memory, hid_t in_file,
                     void *values, struct problem *problem)
{
    if (array->is_virtual) {
        return hdf5_virtual_read(array, type, in_memory, in_file, values, problem);
    }
    hdf5_filters_expect((size_t)fmin(chunk_bytes(array), UINT32_MAX));
    return H5Dread(array->id, type, in_memory, in_file, H5P_DEFAULT, values) >= 0 ||
           hdf5_array_refuse_unread(array, problem);
}

static bool check_size(const struct hdf5_array *array, struct problem *problem)
{
    double bytes = (double)array->type.bytes;
    for (int axis = 0; axis < array->shape.rank; axis++) {
        bytes *= (double)array->shape.extents[axis];
    }
    char shape[SHAPE_TEXT_SIZE];
    char what[ARRAY_TEXT_SIZE];
    snprintf(what, sizeof what, "%s (%s)", array->path, shape_text(&array->shape, shape));
    return upload_check_decoded(array->file->decoding, what, bytes, problem);
}

static bool check_chunk_size(const struct hdf5_array *array, struct problem *problem)
{
    double bytes = chunk_bytes(array);
    char what[ARRAY_TEXT_SIZE];
    snprintf(what, sizeof what, "each chunk of %s", array->path);
    return bytes <= SMALL_CHUNK_BYTES ||
           upload_check_memory(array->file->decoding, what, bytes * CHUNK_COPIES, problem);
}

static bool check_filters(const struct hdf5_array *array, hid_t properties, struct problem *problem)
{
    for (int index = 0; index < H5Pget_nfilters(properties); index++) {
        char name[HDF5_TEXT_SIZE] = "";
        H5Z_filter_t filter =
            H5Pget_filter2(properties, (unsigned)index, NULL, NULL, NULL, sizeof name, name, NULL);
        if (H5Zfilter_avail(filter) <= 0) {
            return refuse_file(problem, array->file->decoding->field,
                               ": \"%.200s\" needs HDF5 filter %d (%s), which is not built in. "
                               "Save it with gzip, LZF, LZ4, Blosc or bitshuffle, or with none.",
                               array->path, filter, name[0] ? name : "unnamed");
        }
    }
    return true;
}

/* From 0 to 1, or NaN if it cannot be told. */
static double fraction_written(const struct hdf5_array *array)
{
    if (!array->is_chunked) {
        return H5Dget_storage_size(array->id) > 0;
    }
    hsize_t written = 0;
    hid_t space = H5Dget_space(array->id);
    double fraction = H5Dget_num_chunks(array->id, space, &written) < 0 ? NAN : (double)written;
    H5Sclose(space);
    for (int axis = 0; axis < array->shape.rank; axis++) {
        fraction /= ceil((double)array->shape.extents[axis] / (double)array->chunk[axis]);
    }
    return fraction;
}

/* What was never written takes no room in the file, and reads as a fill value. */
static bool check_written(const struct hdf5_array *array, struct problem *problem)
{
    double fraction = array->is_virtual ? 0 : fraction_written(array);
    if (array->is_virtual && !hdf5_virtual_check(array, &fraction, problem)) {
        return false;
    }
    if (isnan(fraction)) {
        return hdf5_array_refuse_unread(array, problem);
    }
    char shape[SHAPE_TEXT_SIZE];
    return fraction >= 0.5 ||
           refuse_file(problem, array->file->decoding->field,
                       ": \"%.200s\" is declared as %s, but only %.0f%% of it was ever written. "
                       "Save it with all its values, or cut it to those that it has.",
                       array->path, shape_text(&array->shape, shape), floor(100 * fraction));
}

bool hdf5_array_check_storage(const struct hdf5_array *array, struct problem *problem)
{
    bool is_dataset = array->id > 0 && H5Iget_type(array->id) == H5I_DATASET;
    const char *fault = is_dataset && !array->is_virtual ? hdf5_storage_fault(array->id) : NULL;
    if (fault) {
        return hdf5_refuse_outside(array->file, array->path, fault, problem);
    }
    if (array->shape.rank == 0) {
        return refuse_file(problem, array->file->decoding->field,
                           ": \"%.200s\" is %s. It must hold numbers, along at most %d axes.",
                           array->path, array->id > 0 ? "empty or of another kind" : "missing",
                           ARRAY_MAX_RANK);
    }
    hid_t properties = H5Dget_create_plist(array->id);
    bool ok = check_chunk_size(array, problem) && check_filters(array, properties, problem) &&
              check_written(array, problem);
    H5Pclose(properties);
    return ok;
}

bool hdf5_array_check(const struct hdf5_array *array, struct problem *problem)
{
    return (array->shape.rank == 0 || check_size(array, problem)) &&
           hdf5_array_check_storage(array, problem);
}

bool hdf5_array_refuse_unread(const struct hdf5_array *array, struct problem *problem)
{
    char cause[ARRAY_TEXT_SIZE];
    snprintf(cause, sizeof cause, "the values of \"%.200s\" are cut off or damaged", array->path);
    return upload_refuse_corrupt(array->file->decoding, cause, problem);
}
