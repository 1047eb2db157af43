/* TIFF images, through libtiff. They are read with their samples as they are stored. */
#ifndef API_FORMATS_TIFF_TIFF_H
#define API_FORMATS_TIFF_TIFF_H

#include <stdio.h>

#include "api/formats/array/array.h"
#include "api/formats/pages/pages.h"

bool tiff_recognise(const unsigned char *start, size_t length);
page_reader tiff_add_pages;
decoder tiff_decode;

/*
 * A float32 page for each of `count` slices from `first` on, in little memory. An array of two
 * axes is one slice. `out` is an empty file with a descriptor that can seek and be read.
 */
bool tiff_write(FILE *out, const struct array *array, size_t first, size_t count,
                struct problem *problem);

#endif
