/* HDF5 files: scans in the Data Exchange and NXtomo layouts, and arrays in any other. */
#ifndef API_FORMATS_HDF5_HDF5_H
#define API_FORMATS_HDF5_HDF5_H

#include "api/formats/array/upload.h"

bool hdf5_recognise(const unsigned char *start, size_t length);

/* For a child process only. */
decoder hdf5_decode;

#endif
