/* One option's value: from what a client sent to its checked, canonical JSON form. */
#ifndef API_OPTIONS_VALUE_H
#define API_OPTIONS_VALUE_H

#include <cjson/cJSON.h>

#include "api/base/problem.h"
#include "api/options/table.h"

/* These return NULL on failure. A JSON string is read as a form field would be. */
cJSON *value_from_text(const struct option_row *row, const char *text, struct problem *problem);
cJSON *value_from_json(const struct option_row *row, const cJSON *sent, struct problem *problem);

/* Their parts for an option whose value is the client's own JSON object. */
cJSON *object_from_text(const struct option_row *row, const char *text, struct problem *problem);
cJSON *object_from_json(const struct option_row *row, const cJSON *sent, struct problem *problem);

#endif
