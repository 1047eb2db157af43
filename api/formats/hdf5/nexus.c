/* The parts of a NeXus entry, found by the classes of its groups and by what its NXdata plot. */
#include "api/formats/hdf5/scan.h"

#include <string.h>

bool nexus_is_of_class(const struct hdf5_file *file, const char *group, const char *class)
{
    char text[HDF5_TEXT_SIZE];
    hdf5_read_attribute_at(file, group, "NX_class", text);
    return strcmp(text, class) == 0;
}

/* The groups of one class in an entry, one after another. */
struct children {
    const struct hdf5_file *file;
    const char *class;
    char entry[HDF5_PATH_SIZE];
    hsize_t index;
    char path[HDF5_PATH_SIZE]; /* of the current one */
};

/* Those of the innermost entry around `group`, which may be that entry. */
static struct children children_near(const struct hdf5_file *file, const char *group,
                                     const char *class)
{
    struct children children = {.file = file, .class = class};
    char *entry = children.entry;
    hdf5_join(entry, NULL, group);
    while (strchr(entry, '/') && !nexus_is_of_class(file, entry, "NXentry") &&
           !nexus_is_of_class(file, entry, "NXsubentry")) {
        *strrchr(entry, '/') = '\0';
    }
    return children;
}

static bool next_child(struct children *children)
{
    struct problem ignored;
    struct hdf5_object entry;
    if (!hdf5_find(children->file, children->entry, &entry, &ignored) || !entry.id) {
        return false;
    }
    char name[HDF5_PATH_SIZE] = "";
    bool is_found = false;
    while (!is_found &&
           H5Lget_name_by_idx(entry.id, ".", H5_INDEX_NAME, H5_ITER_INC, children->index++, name,
                              sizeof name, H5P_DEFAULT) >= 0) {
        is_found = nexus_is_of_class(
            children->file, hdf5_join(children->path, children->entry, name), children->class);
    }
    H5Oclose(entry.id);
    return is_found;
}

/* Sets `path` to `group`/`name` if that is there, and otherwise empties it. */
static bool take_if_there(const struct hdf5_file *file, const char *group, const char *name,
                          char path[HDF5_PATH_SIZE])
{
    path[0] = '\0';
    return hdf5_look_for(file, group, name) != HDF5_ABSENT && hdf5_join(path, group, name)[0];
}

static bool take_signal(const struct hdf5_file *file, const char *group, char path[HDF5_PATH_SIZE])
{
    char signal[HDF5_TEXT_SIZE];
    hdf5_read_attribute_at(file, group, "signal", signal);
    return (signal[0] && take_if_there(file, group, signal, path)) ||
           take_if_there(file, group, "data", path);
}

static bool is_stack(const struct hdf5_file *file, const char *path)
{
    struct problem ignored;
    struct hdf5_array array;
    hdf5_array_open(file, NULL, path, &array, &ignored);
    bool has_three_axes = array.shape.rank == ARRAY_MAX_RANK;
    hdf5_array_close(&array);
    return has_three_axes;
}

void nexus_find_frames(const struct hdf5_file *file, const char *group, char path[HDF5_PATH_SIZE])
{
    bool is_plot = nexus_is_of_class(file, group, "NXdata");
    if (is_plot ? take_signal(file, group, path) : take_if_there(file, group, "data", path)) {
        return;
    }
    for (struct children plots = children_near(file, group, "NXdata"); next_child(&plots);) {
        char signal[HDF5_PATH_SIZE];
        if (!take_signal(file, plots.path, signal) || !is_stack(file, signal)) {
            continue;
        }
        if (path[0] && hdf5_identify(file, path) != hdf5_identify(file, signal)) {
            path[0] = '\0';
            return;
        }
        memcpy(path, signal, sizeof signal);
    }
}

/* The frames may as well be plotted against time, or against their number. */
static bool is_rotation(const struct hdf5_file *file, const char *path)
{
    static const char *const words[] = {"angle", "theta", "rot", "omega", "phi", NULL};
    char unit[HDF5_TEXT_SIZE];
    hdf5_read_attribute_at(file, path, "units", unit);
    bool is_angle = strcasestr(unit, "deg") || strcasestr(unit, "rad");
    for (const char *const *word = words; *word; word++) {
        is_angle |= strcasestr(strrchr(path, '/'), *word) != NULL;
    }
    return is_angle;
}

/* Diamond's files plot against the demanded angles, NAME_set. The measured ones are in NAME. */
static bool take_first_axis(const struct hdf5_file *file, const char *plot,
                            char path[HDF5_PATH_SIZE])
{
    static const char demanded[] = "_set";
    char axis[HDF5_TEXT_SIZE];
    hdf5_read_attribute_at(file, plot, "axes", axis);
    size_t length = strcspn(axis, ":,");
    axis[length] = '\0';
    if (length == 0 || !take_if_there(file, plot, axis, path) || !is_rotation(file, path)) {
        path[0] = '\0';
        return false;
    }
    size_t stem = length - strlen(demanded);
    if (length > strlen(demanded) && strcmp(axis + stem, demanded) == 0) {
        char measured[HDF5_PATH_SIZE];
        axis[stem] = '\0';
        if (take_if_there(file, plot, axis, measured) &&
            (hdf5_identify(file, measured) || !hdf5_identify(file, path))) {
            memcpy(path, measured, sizeof measured);
        }
    }
    return true;
}

void nexus_find_angles(const struct hdf5_file *file, const char *group, const char *data_path,
                       char path[HDF5_PATH_SIZE])
{
    path[0] = '\0';
    for (struct children samples = children_near(file, group, "NXsample"); next_child(&samples);) {
        if (take_if_there(file, samples.path, "rotation_angle", path)) {
            return;
        }
    }
    uint64_t frames = hdf5_identify(file, data_path);
    for (struct children plots = children_near(file, group, "NXdata"); next_child(&plots);) {
        char signal[HDF5_PATH_SIZE];
        if (take_signal(file, plots.path, signal) && hdf5_identify(file, signal) == frames &&
            (take_if_there(file, plots.path, "rotation_angle", path) ||
             take_first_axis(file, plots.path, path))) {
            return;
        }
    }
}
