/* What a dataset of numbers declares: its type, its shape and its chunks. */
#include "api/formats/hdf5/file.h"

#include <stdio.h>

#include "api/base/words.h"

/* IEEE's half, single and double, and the x87's extended float in either padding. */
static const struct {
    size_t bytes;
    size_t fraction_bits;
    size_t exponent_bias;
} floats[] = {{2, 10, 15}, {4, 23, 127}, {8, 52, 1023}, {12, 64, 16383}, {16, 64, 16383}};

static bool is_usual_float(hid_t type)
{
    size_t fraction_bits = 0;
    H5Tget_fields(type, NULL, NULL, NULL, NULL, &fraction_bits);
    for (size_t row = 0; row < sizeof floats / sizeof *floats; row++) {
        if (floats[row].bytes == H5Tget_size(type) && floats[row].fraction_bits == fraction_bits &&
            floats[row].exponent_bias == H5Tget_ebias(type)) {
            return true;
        }
    }
    return false;
}

/* h5py keeps booleans as an enumeration, and PyTables as a bit field. */
static bool describe_real(hid_t type, struct sample_type *sample)
{
    H5T_class_t class = H5Tget_class(type);
    H5T_order_t order = H5Tget_order(type);
    *sample = (struct sample_type){.bytes = H5Tget_size(type), .big_endian = order == H5T_ORDER_BE};
    if (class == H5T_FLOAT && is_usual_float(type)) {
        sample->kind = 'f';
    } else if ((class == H5T_INTEGER || class == H5T_ENUM || class == H5T_BITFIELD) &&
               H5Tget_precision(type) == 8 * sample->bytes) {
        sample->kind = H5Tget_sign(type) == H5T_SGN_2 ? 'i' : 'u';
    }
    return order != H5T_ORDER_VAX && samples_supported(*sample);
}

static bool describe_complex(hid_t type, struct sample_type *sample)
{
    static const char *const real_names[] = {"r", "re", "real", NULL};
    if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2) {
        return false;
    }
    char *name = H5Tget_member_name(type, 0);
    hid_t real = H5Tget_member_type(type, 0);
    hid_t imaginary = H5Tget_member_type(type, 1);
    bool ok = name && find_word(real_names, name) >= 0 && H5Tequal(real, imaginary) > 0 &&
              describe_real(real, sample) && sample->kind == 'f' &&
              H5Tget_size(type) == 2 * sample->bytes && H5Tget_member_offset(type, 0) == 0;
    sample->kind = 'c';
    sample->bytes *= 2;
    H5Tclose(imaginary);
    H5Tclose(real);
    H5free_memory(name);
    return ok;
}

/*
 * The type in which to read a dataset, for H5Tclose: its own, or double for numbers that NumPy has
 * no type for, such as 12-bit integers. Negative if it does not hold numbers.
 */
static hid_t open_memory_type(hid_t dataset, struct sample_type *sample)
{
    hid_t type = H5Dget_type(dataset);
    if (describe_real(type, sample) || describe_complex(type, sample)) {
        return type;
    }
    H5T_class_t class = H5Tget_class(type);
    H5Tclose(type);
    *sample = SAMPLE_FLOAT64;
    return class == H5T_INTEGER || class == H5T_FLOAT ? H5Tcopy(H5T_IEEE_F64LE) : H5I_INVALID_HID;
}

/* To ask a virtual dataset itself may open its sources. */
static hid_t open_space(hid_t dataset, hid_t properties)
{
    return H5Pget_layout(properties) == H5D_VIRTUAL ? H5Pget_virtual_vspace(properties, 0)
                                                    : H5Dget_space(dataset);
}

/* As in an .npy file, axes of length 1 are dropped where there are too many. */
static void take_axes(struct hdf5_array *array, int rank, const hsize_t *extents,
                      const hsize_t *chunk)
{
    struct shape shape = {.extents = {1}};
    array->chunk[0] = 1;
    for (int axis = 0; axis < rank; axis++) {
        if (extents[axis] == 1 && rank > ARRAY_MAX_RANK) {
            continue;
        }
        array->is_empty = extents[axis] == 0;
        if (array->is_empty || shape.rank == ARRAY_MAX_RANK) {
            return;
        }
        array->file_axes[shape.rank] = axis;
        array->chunk[shape.rank] = chunk[axis] > 0 ? chunk[axis] : 1;
        shape.extents[shape.rank++] = extents[axis];
    }
    shape.rank = shape.rank > 0 ? shape.rank : 1;
    array->shape = shape;
}

static void take_shape(struct hdf5_array *array)
{
    hsize_t extents[H5S_MAX_RANK];
    hsize_t chunk[H5S_MAX_RANK] = {0};
    hid_t properties = H5Dget_create_plist(array->id);
    hid_t space = open_space(array->id, properties);
    int rank = H5Sget_simple_extent_dims(space, extents, NULL);
    array->is_chunked = H5Pget_layout(properties) == H5D_CHUNKED;
    array->is_virtual = H5Pget_layout(properties) == H5D_VIRTUAL;
    if (array->is_chunked) {
        H5Pget_chunk(properties, H5S_MAX_RANK, chunk);
    }
    if (rank >= 0 && H5Sget_simple_extent_type(space) != H5S_NULL) {
        take_axes(array, rank, extents, chunk);
    }
    H5Sclose(space);
    H5Pclose(properties);
}

void hdf5_array_adopt(const struct hdf5_file *file, const char *path, struct hdf5_object object,
                      struct hdf5_array *array)
{
    *array = (struct hdf5_array){.file = file, .id = object.id, .member = object.member};
    snprintf(array->path, sizeof array->path, "%s", path);
    if (array->id > 0 && H5Iget_type(array->id) == H5I_DATASET) {
        array->memory_type = open_memory_type(array->id, &array->type);
    }
    if (array->memory_type > 0) {
        take_shape(array);
    }
}

bool hdf5_array_open(const struct hdf5_file *file, const char *group, const char *name,
                     struct hdf5_array *array, struct problem *problem)
{
    char path[HDF5_PATH_SIZE];
    struct hdf5_object object;
    bool ok = hdf5_find(file, hdf5_join(path, group, name), &object, problem);
    hdf5_array_adopt(file, path, object, array);
    return ok;
}

hid_t hdf5_array_space(const struct hdf5_array *array)
{
    hid_t properties = H5Dget_create_plist(array->id);
    hid_t space = open_space(array->id, properties);
    H5Sselect_all(space);
    H5Pclose(properties);
    return space;
}

void hdf5_array_close(struct hdf5_array *array)
{
    if (array->memory_type > 0) {
        H5Tclose(array->memory_type);
    }
    if (array->id > 0) {
        H5Oclose(array->id);
    }
    *array = (struct hdf5_array){0};
}

void hdf5_array_transpose(struct hdf5_array *array, const int order[ARRAY_MAX_RANK])
{
    const struct hdf5_array stored = *array;
    for (int axis = 0; axis < array->shape.rank; axis++) {
        array->shape.extents[axis] = stored.shape.extents[order[axis]];
        array->file_axes[axis] = stored.file_axes[order[axis]];
        array->chunk[axis] = stored.chunk[order[axis]];
    }
}
