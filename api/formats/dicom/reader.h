/* An uncompressed DICOM image, as an image to project or a reference to measure against. */
#ifndef API_FORMATS_DICOM_READER_H
#define API_FORMATS_DICOM_READER_H

#include "api/formats/upload/upload.h"

bool dicom_recognise(const unsigned char *start, size_t length);
decoder dicom_decode;

#endif
