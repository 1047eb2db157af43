/* A scan in a group of an HDF5 file. A layout says where its parts are; they are kept alike. */
#ifndef API_FORMATS_HDF5_SCAN_H
#define API_FORMATS_HDF5_SCAN_H

#include "api/formats/hdf5/file.h"

enum scan_input {
    SCAN_SINOGRAM,
    SCAN_FLAT,
    SCAN_DARK,
    SCAN_ANGLES,
    SCAN_INPUT_COUNT
};

struct scan_part {
    struct hdf5_array array;
    struct frame_choice frames;
    int *keys;          /* owned; what `frames` points to */
    bool is_absent;     /* the scan has no such part, which is no fault */
    const char *layout; /* of a sinogram: the option's value, or NULL to leave it open */
};

struct scan_layout {
    const char *data_path; /* of the projections, within the group */
    bool (*recognise)(const struct hdf5_file *file, const char *group);
    /* `part` starts as all zeros, and is for the caller to close, on failure too. */
    bool (*open_part)(const struct hdf5_file *file, const char *group, enum scan_input input,
                      struct scan_part *part, struct problem *problem);
};

/*
 * Keeps what the upload's field calls for, and what a sinogram brings along. `*is_scan` becomes
 * false, and nothing is kept, if the file has no scan that the field and `dataset` could mean.
 */
bool hdf5_scan_decode(const struct hdf5_file *file, bool *is_scan, struct problem *problem);

extern const struct scan_layout data_exchange_layout;

extern const struct scan_layout nxtomo_layout;

#endif
