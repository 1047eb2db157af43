/* From HDF5's types to those of an .npy file. */
#ifndef API_FORMATS_HDF5_TYPE_H
#define API_FORMATS_HDF5_TYPE_H

#include <hdf5.h>

#include "api/formats/array/array.h"

/*
 * The type in which to read a dataset, for H5Tclose: its own, or double for numbers that NumPy has
 * no type for, such as 12-bit integers. Negative if it does not hold numbers.
 */
hid_t hdf5_memory_type_open(hid_t dataset, struct sample_type *sample);

#endif
