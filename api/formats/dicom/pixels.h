/* A slice's values as the 16-bit samples of a DICOM image. */
#ifndef API_FORMATS_DICOM_PIXELS_H
#define API_FORMATS_DICOM_PIXELS_H

#include "api/formats/dicom/dicom.h"

/* value = sample · slope + intercept. Both are exactly what their decimal strings say. */
struct rescale {
    double slope;
    double intercept;
};

/*
 * Goes through the slice to choose the rescale. The samples are made as they are read, so the
 * tomogram must outlive them. NULL on failure.
 */
struct source *pixels_open(const struct volume *volume, const struct array *tomogram, size_t slice,
                           struct rescale *rescale, struct problem *problem);

#endif
