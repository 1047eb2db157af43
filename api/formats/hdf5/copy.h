/* From a dataset to an .npy file, in memory that does not grow with its size. */
#ifndef API_FORMATS_HDF5_COPY_H
#define API_FORMATS_HDF5_COPY_H

#include "api/formats/hdf5/array.h"

/* The entries along an array's first axis that have a certain key. */
struct frame_choice {
    const int *keys; /* one for each entry; NULL chooses all */
    int key;
};

size_t frame_choice_count(struct frame_choice choice, size_t first, size_t count);

/* Checks the array, and writes the chosen frames, which must be some, to `input`.npy. */
bool hdf5_copy(const struct hdf5_array *array, struct frame_choice choice, const char *input,
               struct problem *problem);

#endif
