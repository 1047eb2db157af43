/* An HDF5 file in no known layout, as a container of named arrays. */
#ifndef API_FORMATS_HDF5_CONTAINER_H
#define API_FORMATS_HDF5_CONTAINER_H

#include "api/formats/hdf5/file.h"

bool hdf5_container_decode(const struct hdf5_file *file, struct json_builder *carried,
                           struct problem *problem);

#endif
