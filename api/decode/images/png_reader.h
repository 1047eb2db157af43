/* PNG images, with their samples as they are stored. */
#ifndef API_DECODE_IMAGES_PNG_READER_H
#define API_DECODE_IMAGES_PNG_READER_H

#include "api/decode/images/page_stack.h"

bool png_recognise(const unsigned char *start, size_t length);
page_reader png_add_pages;
decoder png_decode;

#endif
