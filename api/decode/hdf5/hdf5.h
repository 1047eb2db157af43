/* HDF5 files: scans in the Data Exchange and NXtomo layouts, and arrays in any other. */
#ifndef API_DECODE_HDF5_HDF5_H
#define API_DECODE_HDF5_HDF5_H

#include "api/decode/upload.h"

bool hdf5_recognise(const unsigned char *start, size_t length);

/* For a child process only. */
decoder hdf5_decode;

#endif
