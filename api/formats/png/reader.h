/* PNG images, with their samples as they are stored. */
#ifndef API_FORMATS_PNG_READER_H
#define API_FORMATS_PNG_READER_H

#include "api/formats/pages/pages.h"

bool png_recognise(const unsigned char *start, size_t length);
page_reader png_add_pages;
decoder png_decode;

#endif
