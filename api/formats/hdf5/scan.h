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

struct scan {
    const struct scan_layout *layout;
    char group[HDF5_PATH_SIZE];
    char data_path[HDF5_PATH_SIZE]; /* of the projections */
};

struct scan_layout {
    /* Whether the scan's group holds one. Sets its data_path. */
    bool (*recognise)(const struct hdf5_file *file, struct scan *scan);
    /* `part` starts as all zeros, and is for the caller to close, on failure too. */
    bool (*open_part)(const struct hdf5_file *file, const struct scan *scan, enum scan_input input,
                      struct scan_part *part, struct problem *problem);
    bool is_last_resort; /* it counts only in a file without a scan of another layout */
};

void hdf5_carry_pixel_size(const struct hdf5_file *file, const struct scan *scan);

bool hdf5_holds_scan(const struct hdf5_file *file);

/*
 * Keeps what the upload's field calls for, and what a sinogram brings along. `*is_scan` becomes
 * false, and nothing is kept, if the file has no scan that the field and `dataset` could mean.
 */
bool hdf5_scan_decode(const struct hdf5_file *file, bool *is_scan, struct problem *problem);

extern const struct scan_layout data_exchange_layout;

/* With the standard's own names, and with any: its group is then a detector or an NXdata. */
extern const struct scan_layout nxtomo_layout;
extern const struct scan_layout nexus_layout;

/* These find NeXus's groups by their classes, and leave `path` empty where nothing is found. */
bool nexus_is_of_class(const struct hdf5_file *file, const char *group, const char *class);

/* The frames of a detector or an NXdata: its own, or else those that its entry plots. */
void nexus_find_frames(const struct hdf5_file *file, const char *group, char path[HDF5_PATH_SIZE]);

/* The rotation angles for the frames at `data_path`. Their link may lead nowhere. */
void nexus_find_angles(const struct hdf5_file *file, const char *group, const char *data_path,
                       char path[HDF5_PATH_SIZE]);

#endif
