/* From the bytes of samples to their values. */
#ifndef API_FORMATS_ARRAY_SAMPLES_H
#define API_FORMATS_ARRAY_SAMPLES_H

#include "api/formats/array/array.h"

bool samples_supported(struct sample_type type);

/* The type of a complex sample's two parts. Any other type is its own. */
struct sample_type samples_part_type(struct sample_type type);

/* For a supported type that is not complex. `bytes` needs no alignment, and is overwritten. */
void samples_convert(struct sample_type type, unsigned char *bytes, size_t count, double *values);

#endif
