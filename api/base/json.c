#include "api/base/json.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/base/words.h"

/* Every parse writes cJSON's global error position, whether or not anyone reads it. */
static pthread_mutex_t parse_lock = PTHREAD_MUTEX_INITIALIZER;

static cJSON *parse(const char *text, size_t length, const char **end)
{
    pthread_mutex_lock(&parse_lock);
    cJSON *value = cJSON_ParseWithLengthOpts(text, length + 1, end, true);
    pthread_mutex_unlock(&parse_lock);
    return value;
}

/* cJSON would silently end the string there. */
static const char *find_escaped_nul(const char *text)
{
    for (const char *at = strchr(text, '\\'); at && at[1]; at = strchr(at + 2, '\\')) {
        if (strncmp(at, "\\u0000", 6) == 0) {
            return at;
        }
    }
    return NULL;
}

static cJSON *refuse(const char *text, const char *at, const char *fault, const char *field,
                     struct problem *problem)
{
    size_t line = 1;
    const char *line_start = text;
    for (const char *scan = text; scan < at; scan++) {
        if (*scan == '\n') {
            line++;
            line_start = scan + 1;
        }
    }
    problem_set(problem, field ? PROBLEM_INVALID_OPTION : PROBLEM_MALFORMED_REQUEST, field,
                "%s is not valid JSON: %s at line %zu, column %zu.", field ? field : "The body",
                fault, line, (size_t)(at - line_start) + 1);
    return NULL;
}

cJSON *json_parse_strictly(const char *text, size_t length, const char *field,
                           struct problem *problem)
{
    size_t valid = utf8_valid_length(text, length);
    if (valid < length) {
        return refuse(text, text + valid, "a byte that is not UTF-8 text", field, problem);
    }
    const char *end = find_escaped_nul(text);
    if (end) {
        return refuse(text, end, "a NUL character", field, problem);
    }
    errno = 0;
    cJSON *value = parse(text, length, &end);
    if (!value && errno == ENOMEM) {
        problem_no_memory(problem);
        return NULL;
    }
    if (!value) {
        char fault[64] = "it ends early";
        if (end && *end) {
            snprintf(fault, sizeof fault, "unexpected \"%.16s\"", end);
        }
        return refuse(text, end ? end : text, fault, field, problem);
    }
    return value;
}

cJSON *json_parse(const char *text)
{
    return text ? parse(text, strlen(text), NULL) : NULL;
}

char *json_print(const cJSON *value)
{
    return value ? cJSON_PrintUnformatted(value) : NULL;
}

cJSON *json_member(const cJSON *object, const char *name)
{
    return cJSON_GetObjectItemCaseSensitive(object, name);
}

double json_number(const cJSON *object, const char *name)
{
    return cJSON_GetNumberValue(json_member(object, name));
}

const char *json_text(const cJSON *object, const char *name)
{
    const char *text = cJSON_GetStringValue(json_member(object, name));
    return text ? text : "";
}

const char *json_type_name(const cJSON *value)
{
    return cJSON_IsString(value)   ? "a string"
           : cJSON_IsNumber(value) ? "a number"
           : cJSON_IsBool(value)   ? "a boolean"
           : cJSON_IsArray(value)  ? "an array"
           : cJSON_IsObject(value) ? "an object"
                                   : "null";
}

struct json_builder json_object(void)
{
    return (struct json_builder){cJSON_CreateObject()};
}

struct json_builder json_array(void)
{
    return (struct json_builder){cJSON_CreateArray()};
}

void json_put(struct json_builder *builder, const char *name, cJSON *member)
{
    bool added = builder->value && member &&
                 (name ? cJSON_AddItemToObject(builder->value, name, member)
                       : cJSON_AddItemToArray(builder->value, member));
    if (!added) {
        cJSON_Delete(member);
        cJSON_Delete(builder->value);
        builder->value = NULL;
    }
}

void json_put_string(struct json_builder *builder, const char *name, const char *text)
{
    json_put(builder, name, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

void json_put_number(struct json_builder *builder, const char *name, double number)
{
    json_put(builder, name, isfinite(number) ? cJSON_CreateNumber(number) : cJSON_CreateNull());
}

void json_put_time(struct json_builder *builder, const char *name, int64_t time)
{
    char text[TIME_TEXT_SIZE];
    json_put_string(builder, name, time ? time_text(time, text) : NULL);
}

void json_put_printed(struct json_builder *builder, const char *name, const char *text)
{
    json_put(builder, name, text ? cJSON_CreateRaw(text) : cJSON_CreateNull());
}

cJSON *json_finish(struct json_builder *builder)
{
    cJSON *value = builder->value;
    builder->value = NULL;
    return value;
}

char *json_finish_text(struct json_builder *builder)
{
    cJSON *value = json_finish(builder);
    char *text = json_print(value);
    cJSON_Delete(value);
    return text;
}
