/* A zip archive of numbered TIFF or PNG images. */
#ifndef API_FORMATS_SERIES_ARCHIVE_H
#define API_FORMATS_SERIES_ARCHIVE_H

#include "api/formats/array/upload.h"

/* An archive without images is read as an .npz file. */
decoder zip_stack_decode;

#endif
