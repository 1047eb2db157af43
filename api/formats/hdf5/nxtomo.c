/* NeXus's NXtomo layout: all exposures in one array, and a key that tells them apart. */
#include "api/formats/hdf5/scan.h"

#include <stdlib.h>

#define DETECTOR_PATH "instrument/detector"
#define KEY_NAME "image_key"
#define CONTROL_NAME "image_key_control"
#define ANGLE_PATH "sample/rotation_angle"

enum key {
    KEY_ALIGNMENT = -1, /* in image_key_control; image_key calls these frames projections */
    KEY_PROJECTION,
    KEY_FLAT,
    KEY_DARK,
    KEY_INVALID,
};

static const enum key input_keys[SCAN_INPUT_COUNT] = {
    [SCAN_SINOGRAM] = KEY_PROJECTION,
    [SCAN_FLAT] = KEY_FLAT,
    [SCAN_DARK] = KEY_DARK,
    [SCAN_ANGLES] = KEY_PROJECTION,
};

static bool has_keys(const struct hdf5_file *file, const char *group)
{
    return hdf5_look_for(file, group, KEY_NAME) == HDF5_PRESENT ||
           hdf5_look_for(file, group, CONTROL_NAME) == HDF5_PRESENT;
}

/* Neither the entry's name nor its `definition` is reliable. */
static bool recognise_entry(const struct hdf5_file *file, struct scan *scan)
{
    char detector[HDF5_PATH_SIZE];
    hdf5_join(detector, scan->group, DETECTOR_PATH);
    if (!has_keys(file, detector) &&
        (hdf5_look_for(file, detector, KEY_NAME) != HDF5_BEYOND_LINK ||
         hdf5_look_for(file, scan->group, ANGLE_PATH) != HDF5_PRESENT)) {
        return false;
    }
    nexus_find_frames(file, detector, scan->data_path);
    if (!scan->data_path[0]) {
        hdf5_join(scan->data_path, detector, "data");
    }
    return true;
}

static bool recognise_class(const struct hdf5_file *file, struct scan *scan)
{
    if (has_keys(file, scan->group) && (nexus_is_of_class(file, scan->group, "NXdetector") ||
                                        nexus_is_of_class(file, scan->group, "NXdata"))) {
        nexus_find_frames(file, scan->group, scan->data_path);
    }
    return scan->data_path[0];
}

static bool check_length(const struct hdf5_array *list, size_t frame_count, struct problem *problem)
{
    char shape[SHAPE_TEXT_SIZE];
    return (list->shape.extents[0] == frame_count && shape_count(&list->shape) == frame_count) ||
           refuse_file(
               problem, list->file->decoding->field,
               ": \"%.200s\" is %s, but the scan has %zu frames. It must list one value for each.",
               list->path, shape_text(&list->shape, shape), frame_count);
}

/* Lays a list over `keys`. A frame that an earlier list left out stays out. */
static bool merge_keys(const struct hdf5_array *list, const double *values, int *keys,
                       struct problem *problem)
{
    for (size_t frame = 0; frame < list->shape.extents[0]; frame++) {
        double value = values[frame];
        if (!(value >= (double)KEY_ALIGNMENT && value <= (double)KEY_INVALID) ||
            value != (int)value) {
            return refuse_file(problem, list->file->decoding->field,
                               ": \"%.200s\" is %g at [%zu]. It must be 0 for a projection, 1 for "
                               "a flat, 2 for a dark, or 3 or -1 to leave the frame out.",
                               list->path, value, frame);
        }
        if (keys[frame] != KEY_ALIGNMENT && keys[frame] != KEY_INVALID) {
            keys[frame] = (int)value;
        }
    }
    return true;
}

static bool read_key_list(const struct hdf5_array *list, int *keys, struct problem *problem)
{
    double *values = calloc(list->shape.extents[0], sizeof *values);
    if (!values) {
        return problem_no_memory(problem);
    }
    hid_t all = hdf5_array_space(list);
    bool ok = hdf5_array_read(list, H5T_NATIVE_DOUBLE, all, all, values, problem) &&
              merge_keys(list, values, keys, problem);
    H5Sclose(all);
    free(values);
    return ok;
}

/* The first list that is read settles `*frame_count` if that is 0. */
static bool add_keys(const struct hdf5_file *file, const char *group, const char *name,
                     size_t *frame_count, struct scan_part *part, struct problem *problem)
{
    if (hdf5_look_for(file, group, name) == HDF5_ABSENT) {
        return true;
    }
    struct hdf5_array list;
    bool ok =
        hdf5_array_open(file, group, name, &list, problem) && hdf5_array_check(&list, problem);
    if (ok && !part->keys) {
        *frame_count = *frame_count ? *frame_count : list.shape.extents[0];
        part->keys = calloc(list.shape.extents[0], sizeof *part->keys);
        ok = part->keys || problem_no_memory(problem);
    }
    ok = ok && check_length(&list, *frame_count, problem) &&
         read_key_list(&list, part->keys, problem);
    hdf5_array_close(&list);
    return ok;
}

static bool read_keys(const struct hdf5_file *file, const struct scan *scan, size_t *frame_count,
                      struct scan_part *part, struct problem *problem)
{
    char detector[HDF5_PATH_SIZE];
    const char *group = scan->layout == &nxtomo_layout
                            ? hdf5_join(detector, scan->group, DETECTOR_PATH)
                            : scan->group;
    return add_keys(file, group, CONTROL_NAME, frame_count, part, problem) &&
           add_keys(file, group, KEY_NAME, frame_count, part, problem);
}

/* Some files list the angles of the projections alone. */
static bool open_angles_at(const struct hdf5_file *file, const struct scan *scan, const char *path,
                           struct scan_part *part, struct problem *problem)
{
    size_t frame_count = 0;
    if (!hdf5_array_open(file, NULL, path, &part->array, problem) ||
        !hdf5_array_check(&part->array, problem) ||
        !read_keys(file, scan, &frame_count, part, problem)) {
        return false;
    }
    struct frame_choice projections = {part->keys, input_keys[SCAN_ANGLES]};
    size_t view_count = frame_choice_count(projections, 0, frame_count);
    part->is_absent = view_count == 0;
    if (shape_count(&part->array.shape) == view_count) {
        return true;
    }
    part->frames = projections;
    return check_length(&part->array, frame_count, problem);
}

static bool open_angles(const struct hdf5_file *file, const struct scan *scan,
                        struct scan_part *part, struct problem *problem)
{
    char path[HDF5_PATH_SIZE];
    bool is_standard = scan->layout == &nxtomo_layout;
    if (is_standard && hdf5_look_for(file, scan->group, ANGLE_PATH) != HDF5_ABSENT) {
        return open_angles_at(file, scan, hdf5_join(path, scan->group, ANGLE_PATH), part, problem);
    }
    nexus_find_angles(file, scan->group, scan->data_path, path);
    if (path[0] && open_angles_at(file, scan, path, part, problem)) {
        return true;
    }
    /* An entry with the standard's names is whole without angles, whatever lies elsewhere in it. */
    part->is_absent = !path[0] || (is_standard && problem->code == PROBLEM_INVALID_FILE);
    return part->is_absent;
}

static bool open_part(const struct hdf5_file *file, const struct scan *scan, enum scan_input input,
                      struct scan_part *part, struct problem *problem)
{
    if (input == SCAN_ANGLES) {
        return open_angles(file, scan, part, problem);
    }
    if (!hdf5_array_open(file, NULL, scan->data_path, &part->array, problem) ||
        !hdf5_array_check(&part->array, problem)) {
        return false;
    }
    size_t frame_count = part->array.shape.extents[0];
    if (!read_keys(file, scan, &frame_count, part, problem)) {
        return false;
    }
    part->frames = (struct frame_choice){part->keys, input_keys[input]};
    part->is_absent = frame_choice_count(part->frames, 0, frame_count) == 0;
    part->layout = input == SCAN_SINOGRAM ? "angles_first" : NULL;
    return true;
}

const struct scan_layout nxtomo_layout = {.recognise = recognise_entry, .open_part = open_part};

const struct scan_layout nexus_layout = {
    .recognise = recognise_class,
    .open_part = open_part,
    .is_last_resort = true,
};
