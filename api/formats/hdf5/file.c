#include "api/formats/hdf5/file.h"

#include <stdio.h>
#include <string.h>

#include "api/formats/hdf5/filters.h"

enum {
    MOST_STRINGS = 3
};

static hid_t refuse_traversal(const char *name, hid_t group, const void *value, size_t size,
                              hid_t access, hid_t transfer)
{
    (void)name, (void)group, (void)value, (void)size, (void)access, (void)transfer;
    return H5I_INVALID_HID;
}

static ssize_t copy_link_value(const char *name, const void *value, size_t size, void *copy,
                               size_t room)
{
    (void)name;
    if (copy && size > 0) {
        memcpy(copy, value, smaller(size, room));
    }
    return (ssize_t)size;
}

bool hdf5_start(struct problem *problem)
{
    /* It takes the place of the library's own class: such a link can be read, but not followed. */
    static const H5L_class_t external_links = {.version = H5L_LINK_CLASS_T_VERS,
                                               .id = H5L_TYPE_EXTERNAL,
                                               .comment = "external",
                                               .trav_func = refuse_traversal,
                                               .query_func = copy_link_value};
    /* After a damaged file, the library's own clean-up can loop and complain. */
    H5dont_atexit();
    return (H5Eset_auto2(H5E_DEFAULT, NULL, NULL) >= 0 && H5PLset_loading_state(0) >= 0 &&
            H5Lregister(&external_links) >= 0 && hdf5_filters_register()) ||
           problem_set(problem, PROBLEM_INTERNAL, NULL, "The HDF5 library did not start.");
}

bool hdf5_file_open(const struct decoding *decoding, struct hdf5_file *file,
                    struct problem *problem)
{
    *file = (struct hdf5_file){.decoding = decoding, .id = H5I_INVALID_HID};
    if (!hdf5_start(problem)) {
        return false;
    }
    char path[PATH_MAX];
    file->id = H5Fopen(upload_path(decoding, path), H5F_ACC_RDONLY, H5P_DEFAULT);
    return file->id >= 0 || hdf5_refuse_damaged(file, problem);
}

bool hdf5_check_visit(const struct hdf5_file *file, herr_t verdict, struct problem *problem)
{
    return verdict < 0 ? hdf5_refuse_damaged(file, problem) : verdict == VISIT_GO_ON;
}

bool hdf5_refuse_damaged(const struct hdf5_file *file, struct problem *problem)
{
    char cause[128];
    snprintf(cause, sizeof cause,
             "its HDF5 structure is cut off or damaged, or too new for HDF5 %d.%d", H5_VERS_MAJOR,
             H5_VERS_MINOR);
    return upload_refuse_corrupt(file->decoding, cause, problem);
}

bool hdf5_refuse_outside(const struct hdf5_file *file, const char *path, const char *what,
                         struct problem *problem)
{
    return refuse_file(problem, file->decoding->field,
                       ": \"%.200s\" %s, which can point outside the file and is never followed. "
                       "Save the data in the file itself.",
                       path, what);
}

const char *hdf5_link_fault(const H5L_info_t *link)
{
    if (link->type == H5L_TYPE_HARD) {
        return NULL;
    }
    return link->type == H5L_TYPE_SOFT ? "is a soft link" : "is an external link";
}

const char *hdf5_storage_fault(hid_t dataset)
{
    hid_t properties = H5Dget_create_plist(dataset);
    H5D_layout_t layout = H5Pget_layout(properties);
    int external_count = H5Pget_external_count(properties);
    H5Pclose(properties);
    if (layout < 0 || external_count < 0) {
        return "has storage of an unknown kind";
    }
    if (layout == H5D_VIRTUAL) {
        return "is a virtual dataset";
    }
    return external_count > 0 ? "has external storage" : NULL;
}

const char *hdf5_join(char path[HDF5_PATH_SIZE], const char *group, const char *name)
{
    if (snprintf(path, HDF5_PATH_SIZE, "%s%s%s", group ? group : "", group ? "/" : "", name) >=
        HDF5_PATH_SIZE) {
        path[0] = '\0';
    }
    return path;
}

bool hdf5_lies_within(const char *path, const char *group)
{
    return strncmp(path, group, strlen(group)) == 0 && strchr("/", path[strlen(group)]);
}

static void append_string(char text[HDF5_TEXT_SIZE], const char *string)
{
    size_t length = strlen(text);
    if (length > 0 && length < HDF5_TEXT_SIZE - 1) {
        text[length++] = ':';
    }
    size_t added = strnlen(string, HDF5_TEXT_SIZE - 1 - length);
    memcpy(text + length, string, added);
    text[length + added] = '\0';
}

static void read_variable_strings(hid_t attribute, hid_t type, char text[HDF5_TEXT_SIZE])
{
    char *strings[MOST_STRINGS] = {0};
    bool ok = H5Aread(attribute, type, strings) >= 0;
    for (size_t index = 0; ok && index < MOST_STRINGS && strings[index]; index++) {
        append_string(text, strings[index]);
        H5free_memory(strings[index]);
    }
}

static void read_fixed_strings(hid_t attribute, hid_t type, char text[HDF5_TEXT_SIZE])
{
    char strings[MOST_STRINGS][HDF5_TEXT_SIZE] = {0};
    hid_t terminated = H5Tcopy(type);
    bool ok = H5Tset_size(terminated, HDF5_TEXT_SIZE) >= 0 &&
              H5Tset_strpad(terminated, H5T_STR_NULLTERM) >= 0 &&
              H5Aread(attribute, terminated, strings) >= 0;
    for (size_t index = 0; ok && index < MOST_STRINGS && strings[index][0]; index++) {
        append_string(text, strings[index]);
    }
    H5Tclose(terminated);
}

void hdf5_read_attribute(hid_t object, const char *name, char text[HDF5_TEXT_SIZE])
{
    text[0] = '\0';
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    if (attribute < 0) {
        return;
    }
    hid_t type = H5Aget_type(attribute);
    hid_t space = H5Aget_space(attribute);
    hssize_t count = H5Sget_simple_extent_npoints(space);
    if (H5Tget_class(type) == H5T_STRING && count > 0 && count <= MOST_STRINGS) {
        (H5Tis_variable_str(type) > 0 ? read_variable_strings : read_fixed_strings)(attribute, type,
                                                                                    text);
    }
    H5Sclose(space);
    H5Tclose(type);
    H5Aclose(attribute);
}

void hdf5_read_attribute_at(const struct hdf5_file *file, const char *path, const char *name,
                            char text[HDF5_TEXT_SIZE])
{
    struct problem ignored;
    struct hdf5_object object;
    text[0] = '\0';
    if (hdf5_find(file, path, &object, &ignored) && object.id) {
        hdf5_read_attribute(object.id, name, text);
        H5Oclose(object.id);
    }
}
