/* An option whose value is the client's own JSON object. */
#ifndef API_OPTIONS_OBJECT_H
#define API_OPTIONS_OBJECT_H

#include <cjson/cJSON.h>

#include "api/base/problem.h"
#include "api/options/table.h"

/* These return NULL on failure. */
cJSON *object_from_text(const struct option_row *row, const char *text, struct problem *problem);
cJSON *object_from_json(const struct option_row *row, const cJSON *sent, struct problem *problem);

#endif
