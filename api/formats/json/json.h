#ifndef API_FORMATS_JSON_JSON_H
#define API_FORMATS_JSON_JSON_H

#include <stdio.h>

#include "api/formats/array/array.h"

/* {"shape": […], "values": [[…], …]} for finite values with two axes. No digit of a float is lost.
 */
bool json_image_write(FILE *out, const struct shape *shape, const float *values,
                      struct problem *problem);

#endif
