/* The Data Exchange layout: projections, flats, darks and angles side by side in "exchange". */
#ifndef API_FORMATS_HDF5_DATA_EXCHANGE_H
#define API_FORMATS_HDF5_DATA_EXCHANGE_H

#include "api/formats/hdf5/scan.h"

extern const struct scan_layout data_exchange_layout;

#endif
