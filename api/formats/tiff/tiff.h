/* TIFF images. libtiff reads them, with their samples as they are stored. */
#ifndef API_FORMATS_TIFF_TIFF_H
#define API_FORMATS_TIFF_TIFF_H

#include "api/base/packer.h"
#include "api/documents/placement.h"
#include "api/formats/array/array.h"
#include "api/formats/pages/pages.h"

bool tiff_recognise(const unsigned char *start, size_t length);
page_reader tiff_add_pages;
decoder tiff_decode;

/*
 * What goes before a tomogram's float32 samples, for a page of each slice, with the voxels' size in
 * ImageJ's terms. A file of 4 GiB or more is a BigTIFF.
 */
bool tiff_pack_header(struct packer *out, const struct placement *placement,
                      const struct shape *shape, struct problem *problem);

#endif
