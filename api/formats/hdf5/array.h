/* A dataset of numbers in an HDF5 file: what it declares, and whether it can be read. */
#ifndef API_FORMATS_HDF5_ARRAY_H
#define API_FORMATS_HDF5_ARRAY_H

#include "api/formats/array/array.h"
#include "api/formats/hdf5/file.h"

struct hdf5_array {
    const struct hdf5_file *file;
    char path[HDF5_PATH_SIZE];
    hid_t id;
    hid_t memory_type; /* of `type`: the file's own wherever an .npy file can hold that */
    struct sample_type type;
    struct shape shape;            /* of rank 0 for what is empty, or is no array that we can use */
    int file_axes[ARRAY_MAX_RANK]; /* the file's axis for each of `shape`; any others have length 1
                                    */
    size_t chunk[ARRAY_MAX_RANK];  /* along the axes of `shape`; 1 where there are no chunks */
    bool is_chunked;
    bool is_empty; /* an axis has length 0 */
};

/*
 * These read no values, and accept any kind of object; the second also accepts that there is none.
 * The array is to be closed on failure too.
 */
bool hdf5_array_open_at(const struct hdf5_file *file, const char *path, haddr_t address,
                        struct hdf5_array *array, struct problem *problem);
bool hdf5_array_open(const struct hdf5_file *file, const char *path, struct hdf5_array *array,
                     struct problem *problem);

/* Accepts an array that is all zeros, and leaves it so. */
void hdf5_array_close(struct hdf5_array *array);

/* Axis `order[n]` becomes axis n. */
void hdf5_array_transpose(struct hdf5_array *array, const int order[ARRAY_MAX_RANK]);

/* Comes before any reading: the values are in the file, can be unpacked, and are within limits. */
bool hdf5_array_check(const struct hdf5_array *array, struct problem *problem);

bool hdf5_array_refuse_unread(const struct hdf5_array *array, struct problem *problem);

/* Carries the unit that these angles state, if they do. */
void hdf5_array_carry_angle_unit(const struct hdf5_array *angles, struct json_builder *carried);

#endif
