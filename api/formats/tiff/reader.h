/* TIFF images, with their samples as they are stored. */
#ifndef API_FORMATS_TIFF_READER_H
#define API_FORMATS_TIFF_READER_H

#include "api/formats/pages/pages.h"

bool tiff_recognise(const unsigned char *start, size_t length);
page_reader tiff_add_pages;
decoder tiff_decode;

#endif
