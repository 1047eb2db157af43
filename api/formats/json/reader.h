/* Numbers from JSON. */
#ifndef API_FORMATS_JSON_READER_H
#define API_FORMATS_JSON_READER_H

#include <cjson/cJSON.h>

#include "api/formats/array/numbers.h"

/* One number, or nested arrays of them, whose shape is kept. */
bool json_numbers_read(const cJSON *value, const char *field, struct numbers *numbers,
                       struct problem *problem);

#endif
