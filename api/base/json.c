#include "api/base/json.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

#include "api/base/clock.h"

/* Every parse writes cJSON's global error position, whether or not anyone reads it. */
static pthread_mutex_t parse_lock = PTHREAD_MUTEX_INITIALIZER;

/* If `is_whole`, nothing but a NUL may follow the value. */
static cJSON *parse(const char *text, size_t length, const char **end, bool is_whole)
{
    pthread_mutex_lock(&parse_lock);
    cJSON *value = cJSON_ParseWithLengthOpts(text, length + is_whole, end, is_whole);
    pthread_mutex_unlock(&parse_lock);
    return value;
}

cJSON *json_parse_start(const char *text, size_t length, const char **end)
{
    return parse(text, length, end, false);
}

cJSON *json_parse(const char *text)
{
    return text ? parse(text, strlen(text), NULL, true) : NULL;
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

char *json_with_member(const char *object, const char *name, cJSON *member)
{
    struct json_builder builder = {json_parse(object)};
    cJSON_DeleteItemFromObjectCaseSensitive(builder.value, name);
    json_put(&builder, name, member);
    return json_finish_text(&builder);
}
