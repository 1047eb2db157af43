/*
 * Virtual datasets. The library would open their sources by name, so we read each mapping
 * ourselves: what is wanted of it is projected onto its source, and onto the memory.
 */
#include "api/formats/hdf5/file.h"

#include <string.h>

enum {
    MOST_DEPTH = 4,
    NAME_SIZE = 1024,
};

struct mapping {
    struct hdf5_array source;
    hid_t in_virtual;
    hid_t in_source;
};

static bool refuse_mapping(const struct hdf5_array *array, const char *fault,
                           struct problem *problem)
{
    return refuse_file(problem, array->file->decoding->field,
                       ": \"%.200s\" is a virtual dataset %s. Save the data in the file itself.",
                       array->path, fault);
}

static bool open_source(const struct hdf5_array *array, hid_t properties, size_t index,
                        struct hdf5_array *source, struct problem *problem)
{
    char file_name[NAME_SIZE] = "";
    char path[NAME_SIZE] = "";
    if (array->depth == MOST_DEPTH) {
        return refuse_mapping(array, "in a circle, or in too long a chain", problem);
    }
    if (H5Pget_virtual_filename(properties, index, file_name, sizeof file_name - 1) < 0 ||
        H5Pget_virtual_dsetname(properties, index, path, sizeof path - 1) < 0) {
        return hdf5_array_refuse_unread(array, problem);
    }
    struct hdf5_object object;
    if (!hdf5_find_source(array->file, array->member, array->path, file_name, path, &object,
                          problem)) {
        return false;
    }
    char label[HDF5_PATH_SIZE];
    bool is_own = strcmp(file_name, ".") == 0;
    snprintf(label, sizeof label, "%.150s%s%.150s", is_own ? "" : file_name, is_own ? "" : ":",
             path);
    hdf5_array_adopt(array->file, label, object, source);
    source->depth = array->depth + 1;
    return true;
}

/* The file keeps a source's selection without its extents, which only the source can tell. */
static bool select_in_source(hid_t properties, size_t index, struct mapping *mapping)
{
    hid_t stored = H5Pget_virtual_srcspace(properties, index);
    mapping->in_source = hdf5_array_space(&mapping->source);
    bool fits =
        H5Sget_select_type(stored) == H5S_SEL_ALL ||
        (H5Sget_simple_extent_ndims(stored) == H5Sget_simple_extent_ndims(mapping->in_source) &&
         H5Sselect_copy(mapping->in_source, stored) >= 0);
    H5Sclose(stored);
    return fits && H5Sselect_valid(mapping->in_source) > 0 &&
           H5Sget_select_npoints(mapping->in_source) == H5Sget_select_npoints(mapping->in_virtual);
}

static void close_mapping(struct mapping *mapping)
{
    H5Sclose(mapping->in_virtual);
    H5Sclose(mapping->in_source);
    hdf5_array_close(&mapping->source);
}

static size_t count_mappings(hid_t properties)
{
    size_t count = 0;
    return H5Pget_virtual_count(properties, &count) < 0 ? 0 : count;
}

/* NOLINTNEXTLINE(misc-no-recursion): up to MOST_DEPTH deep */
bool hdf5_virtual_check(const struct hdf5_array *array, double *fraction, struct problem *problem)
{
    hid_t properties = H5Dget_create_plist(array->id);
    bool ok = true;
    *fraction = 0;
    for (size_t index = 0; ok && index < count_mappings(properties); index++) {
        struct mapping mapping = {.in_virtual = H5Pget_virtual_vspace(properties, index)};
        hssize_t count = H5Sget_select_npoints(mapping.in_virtual);
        ok = (count >= 0 || refuse_mapping(array, "of unlimited length", problem)) &&
             open_source(array, properties, index, &mapping.source, problem) &&
             hdf5_array_check_storage(&mapping.source, problem) &&
             (select_in_source(properties, index, &mapping) ||
              refuse_mapping(array, "that does not fit the shape of its source", problem));
        *fraction += (double)count;
        close_mapping(&mapping);
    }
    for (int axis = 0; axis < array->shape.rank; axis++) {
        *fraction /= (double)array->shape.extents[axis];
    }
    H5Pclose(properties);
    return ok;
}

/* What no mapping covers has the fill value. */
static bool fill(hid_t properties, hid_t type, hid_t in_memory, void *values)
{
    double value = 0;
    H5D_fill_value_t status = H5D_FILL_VALUE_UNDEFINED;
    return H5Pfill_value_defined(properties, &status) < 0 ||
           status != H5D_FILL_VALUE_USER_DEFINED ||
           (H5Pget_fill_value(properties, H5T_NATIVE_DOUBLE, &value) >= 0 &&
            H5Dfill(&value, H5T_NATIVE_DOUBLE, values, type, in_memory) >= 0);
}

/* NOLINTNEXTLINE(misc-no-recursion): up to MOST_DEPTH deep */
bool hdf5_virtual_read(const struct hdf5_array *array, hid_t type, hid_t in_memory, hid_t in_file,
                       void *values, struct problem *problem)
{
    hid_t properties = H5Dget_create_plist(array->id);
    bool ok = fill(properties, type, in_memory, values) || hdf5_array_refuse_unread(array, problem);
    for (size_t index = 0; ok && index < count_mappings(properties); index++) {
        struct mapping mapping = {.in_virtual = H5Pget_virtual_vspace(properties, index)};
        hid_t to = H5Sselect_project_intersection(in_file, in_memory, mapping.in_virtual);
        hid_t from = H5I_INVALID_HID;
        if (H5Sget_select_npoints(to) != 0) {
            ok = open_source(array, properties, index, &mapping.source, problem);
            if (ok && select_in_source(properties, index, &mapping)) {
                from =
                    H5Sselect_project_intersection(mapping.in_virtual, mapping.in_source, in_file);
            }
            ok = ok && ((to >= 0 && from >= 0) || hdf5_array_refuse_unread(array, problem)) &&
                 hdf5_array_read(&mapping.source, type, to, from, values, problem);
        }
        H5Sclose(from);
        H5Sclose(to);
        close_mapping(&mapping);
    }
    H5Pclose(properties);
    return ok;
}
