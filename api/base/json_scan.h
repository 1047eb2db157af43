/*
 * JSON from clients. A tree takes up to 40 bytes for each byte of text, and cJSON parses one text
 * at a time. So text that may be long is only checked, and then read where it lies. A value is a
 * pointer to its first character.
 */
#ifndef API_BASE_JSON_SCAN_H
#define API_BASE_JSON_SCAN_H

#include "api/base/json.h"

/*
 * Returns the text's value, or NULL. It refuses what cJSON lets through: trailing text, bad UTF-8
 * and escaped NULs. A byte-order mark is skipped. text[length] must be NUL. `field` is NULL for a
 * request's body.
 */
const char *json_check(const char *text, size_t length, const char *field, struct problem *problem);

/* Likewise, but it returns a tree. */
cJSON *json_parse_strictly(const char *text, size_t length, const char *field,
                           struct problem *problem);

/* Of an array or an object, whose names count as items. NULL where there is no further one. */
const char *json_first_item(const char *value);
const char *json_next_item(const char *item);

/* How many nodes its tree would have, at most. */
size_t json_value_node_count(const char *value);
const char *json_value_type_name(const char *value);
cJSON *json_value_parse(const char *value, struct problem *problem);

#endif
