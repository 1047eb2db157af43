/* Writing HDF5, which the server does without the library. */
#ifndef API_FORMATS_HDF5_WRITER_H
#define API_FORMATS_HDF5_WRITER_H

#include "api/base/packer.h"
#include "api/documents/placement.h"
#include "api/formats/array/array.h"

/*
 * What goes before a tomogram's float32 samples: a file whose root, an NXdata group, has the
 * dataset `tomogram` and the coordinates `z`, `y` and `x` of its slices, rows and columns.
 */
bool hdf5_pack_header(struct packer *out, const struct placement *placement,
                      const struct shape *shape, struct problem *problem);

#endif
