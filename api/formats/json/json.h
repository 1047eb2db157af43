/* Arrays of numbers as JSON. */
#ifndef API_FORMATS_JSON_JSON_H
#define API_FORMATS_JSON_JSON_H

#include <stdio.h>

#include "api/formats/array/array.h"

/* One number, or nested arrays of them, whose shape is kept, from text that json_check passed. */
bool json_numbers_read(const char *value, const char *field, struct numbers *numbers,
                       struct problem *problem);

/*
 * {"shape": […], "values": [[…], …]} for one slice of finite floats, which is read a row at a time.
 * It loses no digit.
 */
bool json_image_write(FILE *out, const struct array *array, size_t slice, struct problem *problem);

#endif
