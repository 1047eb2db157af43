/* Reading and building JSON, on top of cJSON. Text from clients goes through json_scan.h. */
#ifndef API_BASE_JSON_H
#define API_BASE_JSON_H

#include <stddef.h>
#include <stdint.h>

#include <cjson/cJSON.h>

#include "api/base/problem.h"

/* For text whose faults need no message. NULL for NULL, for no JSON, and without memory. */
cJSON *json_parse(const char *text);

/* The value that the text begins with. `end`, unless it is NULL, is set to its end or its fault. */
cJSON *json_parse_start(const char *text, size_t length, const char **end);

/* Compact text for free(). NULL for NULL, and without memory. */
char *json_print(const cJSON *value);

/* Of an object, which may be NULL. What is missing gives NULL, NaN and "". */
cJSON *json_member(const cJSON *object, const char *name);
double json_number(const cJSON *object, const char *name);
const char *json_text(const cJSON *object, const char *name);

/* "a string", "an array" and so on, for messages. */
const char *json_type_name(const cJSON *value);

/* An object or array in the making. After a failed allocation it ignores what follows. */
struct json_builder {
    cJSON *value;
};

struct json_builder json_object(void);
struct json_builder json_array(void);

/*
 * Takes over `member`, and counts a NULL one as a failed allocation. `name` is NULL in an array.
 * A NULL string and a number that is not finite become null.
 */
void json_put(struct json_builder *builder, const char *name, cJSON *member);
void json_put_string(struct json_builder *builder, const char *name, const char *text);
void json_put_number(struct json_builder *builder, const char *name, double number);

/* Microseconds since 1970, as RFC 3339; 0 becomes null. */
void json_put_time(struct json_builder *builder, const char *name, int64_t time);

/* Takes text that json_print made; NULL becomes null. */
void json_put_printed(struct json_builder *builder, const char *name, const char *text);

/* Hands over the value, which is NULL if any allocation failed. */
cJSON *json_finish(struct json_builder *builder);

/* Likewise, as text for free(). */
char *json_finish_text(struct json_builder *builder);

/* A printed object with `member` in place of any of that name, for free(). Takes over `member`. */
char *json_with_member(const char *object, const char *name, cJSON *member);

#endif
