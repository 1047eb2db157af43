/* Arrays of numbers as JSON. */
#ifndef API_FORMATS_JSON_JSON_H
#define API_FORMATS_JSON_JSON_H

#include <stdio.h>

#include <cjson/cJSON.h>

#include "api/formats/array/array.h"

/* One number, or nested arrays of them, whose shape is kept. */
bool json_numbers_read(const cJSON *value, const char *field, struct numbers *numbers,
                       struct problem *problem);

/* {"shape": […], "values": [[…], …]} for finite values with two axes. It loses no digit. */
bool json_image_write(FILE *out, const struct shape *shape, const float *values,
                      struct problem *problem);

#endif
