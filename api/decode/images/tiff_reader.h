/* TIFF images, with their samples as they are stored. */
#ifndef API_DECODE_IMAGES_TIFF_READER_H
#define API_DECODE_IMAGES_TIFF_READER_H

#include "api/decode/images/page_stack.h"

bool tiff_recognise(const unsigned char *start, size_t length);
page_reader tiff_add_pages;
decoder tiff_decode;

#endif
