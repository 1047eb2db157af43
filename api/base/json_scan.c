#include "api/base/json_scan.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "api/base/words.h"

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
    cJSON *string = json_parse_start(opening, length, at);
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

/* Of a value that has been checked. It adds the commas and opening brackets to `*node_count`. */
static const char *find_end(const char *value, size_t *node_count)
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
        *node_count += opens || *at == ',';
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

size_t json_value_node_count(const char *value)
{
    size_t node_count = 1;
    find_end(value, &node_count);
    return node_count;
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
    cJSON *tree = json_parse_start(value, (size_t)(find_end(value, &(size_t){0}) - value), NULL);
    if (!tree) {
        problem_no_memory(problem);
    }
    return tree;
}

cJSON *json_parse_strictly(const char *text, size_t length, const char *field,
                           struct problem *problem)
{
    const char *value = json_check(text, length, field, problem);
    return value ? json_value_parse(value, problem) : NULL;
}
