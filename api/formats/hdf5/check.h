/* An HDF5 file can name other files of this machine, and the library would read them. */
#ifndef API_FORMATS_HDF5_CHECK_H
#define API_FORMATS_HDF5_CHECK_H

#include "api/formats/array/upload.h"

/*
 * Refuses an upload that has any link but hard ones, external storage, a virtual dataset, or a
 * reference to an object that this walk cannot reach. It comes before any other use of the library,
 * as hdf5_file_open does. For a child process only.
 */
bool hdf5_check_self_contained(const struct decoding *decoding, struct problem *problem);

#endif
