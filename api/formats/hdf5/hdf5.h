/* HDF5 files: scans in the Data Exchange and NXtomo layouts, and arrays in any other. */
#ifndef API_FORMATS_HDF5_HDF5_H
#define API_FORMATS_HDF5_HDF5_H

#include "api/formats/zip/zip.h"

bool hdf5_recognise(const unsigned char *start, size_t length);

/* For a child process only. */
decoder hdf5_decode;

/* Likewise for an archive with these HDF5 files, one of which leads to the others. */
bool hdf5_archive_decode(struct zip_reader *zip, const struct named_file *members, size_t count,
                         struct problem *problem);

/* The one of those that `dataset` starts with, as in scan.nxs or scan.nxs/entry1; or NULL. */
const struct named_file *hdf5_archive_named(const char *dataset, const struct named_file *members,
                                            size_t count);

/*
 * Refuses an upload that has any link but hard ones, external storage, a virtual dataset, or a
 * reference to an object that this walk cannot reach. It comes before any other use of the library,
 * as hdf5_file_open does. For a child process only.
 */
bool hdf5_check_self_contained(const struct decoding *decoding, struct problem *problem);

#endif
