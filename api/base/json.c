#include "api/base/json.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/base/words.h"

/* Every parse writes cJSON's global error position, whether or not anyone reads it. */
static pthread_mutex_t parse_lock = PTHREAD_MUTEX_INITIALIZER;

/* Of the value that `length` bytes begin with, or, if `is_whole`, that they are but for a NUL. */
static cJSON *parse(const char *text, size_t length, const char **end, bool is_whole)
{
    pthread_mutex_lock(&parse_lock);
    cJSON *value = cJSON_ParseWithLengthOpts(text, length + is_whole, end, is_whole);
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

static bool refuse(const char *text, const char *at, const char *fault, const char *field,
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
    return problem_set(problem, field ? PROBLEM_INVALID_OPTION : PROBLEM_MALFORMED_REQUEST, field,
                       "%s is not valid JSON: %s at line %zu, column %zu.",
                       field ? field : "The body", fault, line, (size_t)(at - line_start) + 1);
}

static bool check_characters(const char *text, size_t length, const char *field,
                             struct problem *problem)
{
    size_t valid = utf8_valid_length(text, length);
    if (valid < length) {
        return refuse(text, text + valid, "a byte that is not UTF-8 text", field, problem);
    }
    const char *nul = find_escaped_nul(text);
    return !nul || refuse(text, nul, "a NUL character", field, problem);
}

/* The comma, if the fault lies at a closing bracket right after one. Otherwise NULL. */
static const char *find_trailing_comma(const char *text, const char *fault)
{
    const char *before = fault;
    while (before > text && isspace((unsigned char)before[-1])) {
        before--;
    }
    return (*fault == '}' || *fault == ']') && before > text && before[-1] == ',' ? before - 1
                                                                                  : NULL;
}

/* After a parse that began with errno at 0, and failed at `end`. */
static void refuse_syntax(const char *text, const char *end, const char *field,
                          struct problem *problem)
{
    char fault[64] = "it ends early";
    if (errno == ENOMEM) {
        problem_no_memory(problem);
        return;
    }
    const char *comma = end ? find_trailing_comma(text, end) : NULL;
    if (comma) {
        refuse(text, comma, "a trailing comma, which must go,", field, problem);
        return;
    }
    if (end && *end) {
        snprintf(fault, sizeof fault, "unexpected \"%.16s\"", end);
    }
    refuse(text, end ? end : text, fault, field, problem);
}

cJSON *json_parse_strictly(const char *text, size_t length, const char *field,
                           struct problem *problem)
{
    if (!json_check(text, length, field, problem)) {
        return NULL;
    }
    cJSON *value = parse(text, length, NULL, true);
    if (!value) {
        problem_no_memory(problem);
    }
    return value;
}

/*
 * cJSON's grammar, which is laxer than the standard's about blanks and numbers, over text that ends
 * at its first NUL. Each pass_ function moves `*at` past what it names, or to the fault.
 */

static const char *skip_blanks(const char *at)
{
    while (*at && (unsigned char)*at <= ' ') {
        at++;
    }
    return at;
}

static const char *skip_digits(const char *at)
{
    while (*at >= '0' && *at <= '9') {
        at++;
    }
    return at;
}

static bool pass_number(const char **at)
{
    const char *digits = *at + (**at == '-');
    const char *end = skip_digits(digits);
    bool has_point = *end == '.';
    end = has_point ? skip_digits(end + 1) : end;
    if (end - digits == has_point) {
        return false;
    }
    if (*end == 'e' || *end == 'E') {
        const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
        end = isdigit((unsigned char)*exponent) ? skip_digits(exponent) : end;
    }
    *at = end;
    return true;
}

/* The closing quote, or the end of the text. */
static const char *find_closing_quote(const char *opening)
{
    const char *at = opening + 1;
    while (at += strcspn(at, "\"\\"), *at == '\\') {
        at += at[1] ? 2 : 1;
    }
    return at;
}

/* Escapes are left to cJSON to judge. */
static bool pass_string(const char **at)
{
    const char *opening = *at;
    const char *closing = *opening == '"' ? find_closing_quote(opening) : "";
    if (!*closing) {
        *at = *opening == '"' ? closing : opening;
        return false;
    }
    *at = closing + 1;
    size_t length = (size_t)(*at - opening);
    if (!memchr(opening, '\\', length)) {
        return true;
    }
    cJSON *string = parse(opening, length, at, false);
    bool is_valid = string != NULL;
    cJSON_Delete(string);
    return is_valid;
}

static bool pass_word(const char **at, const char *word)
{
    bool is_there = strncmp(*at, word, strlen(word)) == 0;
    *at += is_there ? strlen(word) : 0;
    return is_there;
}

/* With the blanks after it, and where it is there. */
static bool pass_mark(const char **at, char mark)
{
    *at = skip_blanks(*at);
    if (**at != mark) {
        return false;
    }
    *at = skip_blanks(*at + 1);
    return true;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than cJSON */
static bool pass_value(const char **at, int depth)
{
    char first = **at;
    if (first == '-' || isdigit((unsigned char)first)) {
        return pass_number(at);
    }
    if (first == '"') {
        return pass_string(at);
    }
    if (first != '[' && first != '{') {
        return pass_word(at, "null") || pass_word(at, "true") || pass_word(at, "false");
    }
    if (depth == CJSON_NESTING_LIMIT) {
        return false;
    }
    char closing = first == '[' ? ']' : '}';
    pass_mark(at, first);
    if (pass_mark(at, closing)) {
        return true;
    }
    do {
        bool is_named = first == '[' || (pass_string(at) && pass_mark(at, ':'));
        if (!is_named || !pass_value(at, depth + 1)) {
            return false;
        }
    } while (pass_mark(at, ','));
    return pass_mark(at, closing);
}

const char *json_check(const char *text, size_t length, const char *field, struct problem *problem)
{
    if (!check_characters(text, length, field, problem)) {
        return NULL;
    }
    const char *value = text;
    if (length > 3) {
        pass_word(&value, "\xef\xbb\xbf");
    }
    value = skip_blanks(value);
    const char *at = value;
    errno = 0;
    if (pass_value(&at, 0) && (at = skip_blanks(at), !*at)) {
        return value;
    }
    refuse_syntax(text, at, field, problem);
    return NULL;
}

/* Of a value that has been checked. It adds the commas and opening brackets to `*weight`. */
static const char *find_end(const char *value, size_t *weight)
{
    const char *at = value;
    if (*at != '"' && *at != '[' && *at != '{') {
        while (isalnum((unsigned char)*at) || *at == '.' || *at == '-' || *at == '+') {
            at++;
        }
        return at;
    }
    int depth = 0;
    do {
        at = *at == '"' ? find_closing_quote(at) : at;
        bool opens = *at == '[' || *at == '{';
        depth += opens - (*at == ']' || *at == '}');
        *weight += opens || *at == ',';
        at++;
    } while (depth > 0);
    return at;
}

const char *json_first_item(const char *value)
{
    const char *at = skip_blanks(value + 1);
    return *at == ']' || *at == '}' ? NULL : at;
}

const char *json_next_item(const char *item)
{
    const char *at = find_end(item, &(size_t){0});
    return pass_mark(&at, ',') || pass_mark(&at, ':') ? at : NULL;
}

size_t json_value_weight(const char *value)
{
    size_t weight = 1;
    find_end(value, &weight);
    return weight;
}

const char *json_value_type_name(const char *value)
{
    int type = *value == '"'                    ? cJSON_String
               : *value == '['                  ? cJSON_Array
               : *value == '{'                  ? cJSON_Object
               : *value == 't' || *value == 'f' ? cJSON_True
               : *value == 'n'                  ? cJSON_NULL
                                                : cJSON_Number;
    return json_type_name(&(cJSON){.type = type});
}

cJSON *json_value_parse(const char *value, struct problem *problem)
{
    cJSON *tree = parse(value, (size_t)(find_end(value, &(size_t){0}) - value), NULL, false);
    if (!tree) {
        problem_no_memory(problem);
    }
    return tree;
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
