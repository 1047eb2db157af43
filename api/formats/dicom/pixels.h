/* A slice's values as 16-bit unsigned samples, with the line that leads back. */
#ifndef API_FORMATS_DICOM_PIXELS_H
#define API_FORMATS_DICOM_PIXELS_H

#include <stddef.h>

/* value = sample · slope + intercept. Both are exactly what their decimal strings say. */
struct rescale {
    double slope;
    double intercept;
};

/*
 * Overwrites the start of `values` with 2 · count bytes of little-endian samples. The rescale gives
 * Hounsfield units if `water`, its attenuation, is above 0, and otherwise the values themselves.
 */
struct rescale pixels_quantise(float *values, size_t count, double water);

#endif
