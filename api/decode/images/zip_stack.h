/* A zip archive of numbered TIFF or PNG images. */
#ifndef API_DECODE_IMAGES_ZIP_STACK_H
#define API_DECODE_IMAGES_ZIP_STACK_H

#include "api/decode/upload.h"

/* An archive without images is read as an .npz file. */
decoder zip_stack_decode;

#endif
