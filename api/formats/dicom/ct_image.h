/* One slice as a DICOM file of the class CT Image Storage. */
#ifndef API_FORMATS_DICOM_CT_IMAGE_H
#define API_FORMATS_DICOM_CT_IMAGE_H

#include <stdio.h>

#include "api/formats/array/array.h"
#include "api/formats/dicom/dicom.h"

size_t ct_image_count(const struct array *tomogram);

/* Of one file, roughly. */
size_t ct_image_bytes(const struct array *tomogram);

/* `slice` is below the count. The same job and version always give the same bytes. */
bool ct_image_write(FILE *out, const struct volume *volume, const struct array *tomogram,
                    size_t slice, struct problem *problem);

#endif
