#include "api/formats/hdf5/file.h"

#include <stdio.h>
#include <string.h>

enum {
    MOST_STRINGS = 3
};

bool hdf5_file_open(const struct decoding *decoding, struct hdf5_file *file,
                    struct problem *problem)
{
    *file = (struct hdf5_file){.decoding = decoding, .id = H5I_INVALID_HID};
    /* After a damaged file, the library's own clean-up can loop and complain. */
    H5dont_atexit();
    if (H5Eset_auto2(H5E_DEFAULT, NULL, NULL) < 0 || H5PLset_loading_state(0) < 0 ||
        H5Lunregister(H5L_TYPE_EXTERNAL) < 0) {
        return problem_set(problem, PROBLEM_INTERNAL, NULL, "The HDF5 library did not start.");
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

/*
 * Goes along `path` as far as hard links lead, and leaves the last link that it met in `link`, and
 * that link's path in `reached`. False if a name is missing.
 */
static bool follow(const struct hdf5_file *file, const char *path, char reached[HDF5_PATH_SIZE],
                   H5L_info_t *link)
{
    size_t length = 0;
    do {
        length += strspn(path + length, "/");
        length += strcspn(path + length, "/");
        snprintf(reached, HDF5_PATH_SIZE, "%.*s", (int)length, path);
        if (length >= HDF5_PATH_SIZE || H5Lget_info(file->id, reached, link, H5P_DEFAULT) < 0) {
            return false;
        }
    } while (path[length] && !hdf5_link_fault(link));
    return true;
}

enum hdf5_presence hdf5_look_for(const struct hdf5_file *file, const char *group, const char *name)
{
    char path[HDF5_PATH_SIZE];
    char reached[HDF5_PATH_SIZE];
    H5L_info_t link;
    if (!follow(file, hdf5_join(path, group, name), reached, &link)) {
        return HDF5_ABSENT;
    }
    return strcmp(reached, path) == 0 ? HDF5_PRESENT : HDF5_BEYOND_LINK;
}

bool hdf5_find(const struct hdf5_file *file, const char *path, haddr_t *address,
               struct problem *problem)
{
    char reached[HDF5_PATH_SIZE];
    H5L_info_t link;
    *address = HADDR_UNDEF;
    if (!follow(file, path, reached, &link)) {
        return true;
    }
    if (hdf5_link_fault(&link)) {
        return hdf5_refuse_outside(file, reached, hdf5_link_fault(&link), problem);
    }
    *address = link.u.address;
    return true;
}

const char *hdf5_join(char path[HDF5_PATH_SIZE], const char *group, const char *name)
{
    if (snprintf(path, HDF5_PATH_SIZE, "%s/%s", group, name) >= HDF5_PATH_SIZE) {
        path[0] = '\0';
    }
    return path;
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
