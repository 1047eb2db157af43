/* NeXus's NXtomo layout: all exposures in one array, and a key that tells them apart. */
#include "api/formats/hdf5/scan.h"

#include <stdlib.h>

#define DATA_PATH "instrument/detector/data"
#define KEY_PATH "instrument/detector/image_key"
#define CONTROL_PATH "instrument/detector/image_key_control"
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

/* Neither the entry's name nor its `definition` is reliable. */
static bool recognise(const struct hdf5_file *file, const char *entry)
{
    enum hdf5_presence key = hdf5_look_for(file, entry, KEY_PATH);
    return key == HDF5_PRESENT || hdf5_look_for(file, entry, CONTROL_PATH) == HDF5_PRESENT ||
           (key == HDF5_BEYOND_LINK && hdf5_look_for(file, entry, ANGLE_PATH) == HDF5_PRESENT);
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
    bool ok = (H5Dread(list->id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0 ||
               hdf5_array_refuse_unread(list, problem)) &&
              merge_keys(list, values, keys, problem);
    free(values);
    return ok;
}

/* The first list that is read settles `*frame_count` if that is 0. */
static bool add_keys(const struct hdf5_file *file, const char *entry, const char *name,
                     size_t *frame_count, struct scan_part *part, struct problem *problem)
{
    if (hdf5_look_for(file, entry, name) == HDF5_ABSENT) {
        return true;
    }
    struct hdf5_array list;
    bool ok =
        hdf5_array_open(file, entry, name, &list, problem) && hdf5_array_check(&list, problem);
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

static bool read_keys(const struct hdf5_file *file, const char *entry, size_t *frame_count,
                      struct scan_part *part, struct problem *problem)
{
    return add_keys(file, entry, CONTROL_PATH, frame_count, part, problem) &&
           add_keys(file, entry, KEY_PATH, frame_count, part, problem);
}

/* Some files list the angles of the projections alone. */
static bool open_angles(const struct hdf5_file *file, const char *entry, struct scan_part *part,
                        struct problem *problem)
{
    part->is_absent = hdf5_look_for(file, entry, ANGLE_PATH) == HDF5_ABSENT;
    if (part->is_absent) {
        return true;
    }
    size_t frame_count = 0;
    if (!hdf5_array_open(file, entry, ANGLE_PATH, &part->array, problem) ||
        !hdf5_array_check(&part->array, problem) ||
        !read_keys(file, entry, &frame_count, part, problem)) {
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

static bool open_part(const struct hdf5_file *file, const char *entry, enum scan_input input,
                      struct scan_part *part, struct problem *problem)
{
    if (input == SCAN_ANGLES) {
        return open_angles(file, entry, part, problem);
    }
    if (!hdf5_array_open(file, entry, DATA_PATH, &part->array, problem) ||
        !hdf5_array_check(&part->array, problem)) {
        return false;
    }
    size_t frame_count = part->array.shape.extents[0];
    if (!read_keys(file, entry, &frame_count, part, problem)) {
        return false;
    }
    part->frames = (struct frame_choice){part->keys, input_keys[input]};
    part->is_absent = frame_choice_count(part->frames, 0, frame_count) == 0;
    part->layout = input == SCAN_SINOGRAM ? "angles_first" : NULL;
    return true;
}

const struct scan_layout nxtomo_layout = {
    .data_path = DATA_PATH,
    .recognise = recognise,
    .open_part = open_part,
};
