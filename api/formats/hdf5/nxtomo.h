/* NeXus's NXtomo layout: all exposures in one array, and a key that tells them apart. */
#ifndef API_FORMATS_HDF5_NXTOMO_H
#define API_FORMATS_HDF5_NXTOMO_H

#include "api/formats/hdf5/scan.h"

extern const struct scan_layout nxtomo_layout;

#endif
