/* Header parameters (RFC 8187), and the headers of a multipart body's parts. */
#include "api/request/body/body.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t"

/* A value as it stands in the header, less its quotes. */
struct raw_value {
    const char *start;
    const char *end;
    bool quoted;
    bool percent_encoded;
};

/* Before anything else a backslash stands for itself: clients send Windows paths unescaped. */
static bool is_escape(const char *at)
{
    return at[0] == '\\' && (at[1] == '"' || at[1] == '\\');
}

/* `at` follows the equals sign. False for a quote that is never closed. */
static bool find_value(const char *at, struct raw_value *raw)
{
    at += strspn(at, BLANKS);
    raw->quoted = *at == '"';
    raw->start = at + raw->quoted;
    raw->end = raw->start;
    if (raw->quoted) {
        while (*raw->end && *raw->end != '"') {
            raw->end += is_escape(raw->end) ? 2 : 1;
        }
        return *raw->end == '"';
    }
    raw->end += strcspn(at, ";");
    while (raw->end > raw->start && isblank((unsigned char)raw->end[-1])) {
        raw->end--;
    }
    return true;
}

int percent_byte(const char *at, const char *end)
{
    if (end - at < 3 || at[0] != '%' || !isxdigit((unsigned char)at[1]) ||
        !isxdigit((unsigned char)at[2])) {
        return -1;
    }
    return (int)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
}

/* An encoded value is charset'language'text. */
static const char *skip_charset(const struct raw_value *raw)
{
    const char *first = memchr(raw->start, '\'', (size_t)(raw->end - raw->start));
    const char *second = first ? memchr(first + 1, '\'', (size_t)(raw->end - first - 1)) : NULL;
    return second ? second + 1 : raw->start;
}

static enum parameter_result copy_value(const struct raw_value *raw, char *value, size_t size)
{
    const char *at = raw->percent_encoded ? skip_charset(raw) : raw->start;
    size_t length = 0;
    for (; at < raw->end && length + 1 < size; length++) {
        /* An encoded NUL stays as it is. */
        if (raw->percent_encoded && percent_byte(at, raw->end) > 0) {
            value[length] = (char)percent_byte(at, raw->end);
            at += 3;
        } else {
            at += raw->quoted && is_escape(at);
            value[length] = *at++;
        }
    }
    value[length] = '\0';
    return at < raw->end ? PARAMETER_TOO_LONG : PARAMETER_FOUND;
}

enum parameter_result header_parameter(const char *header, const char *name, char *value,
                                       size_t size)
{
    struct raw_value best = {0};
    for (const char *at = strchr(header, ';'); at; at = strchr(at, ';')) {
        const char *key = at + 1 + strspn(at + 1, BLANKS);
        size_t key_length = strcspn(key, BLANKS "*=;");
        struct raw_value raw = {.percent_encoded = key[key_length] == '*'};
        at = key + key_length + raw.percent_encoded;
        at += strspn(at, BLANKS);
        if (*at != '=') {
            continue;
        }
        if (!find_value(at + 1, &raw)) {
            return PARAMETER_UNCLOSED_QUOTE;
        }
        at = raw.end;
        if (key_length == strlen(name) && strncasecmp(key, name, key_length) == 0 &&
            (!best.start || raw.percent_encoded)) {
            best = raw;
        }
    }
    return best.start ? copy_value(&best, value, size) : PARAMETER_ABSENT;
}

/* Copies the lines, each ending in a NUL. A line that starts with a blank continues the last. */
static size_t split_lines(const char *text, size_t length, char *lines)
{
    size_t used = 0;
    for (size_t at = 0; at < length; at++) {
        if (at + 1 < length && text[at] == '\r' && text[at + 1] == '\n') {
            at++;
            if (at + 1 == length || !isblank((unsigned char)text[at + 1])) {
                lines[used++] = '\0';
            }
        } else {
            lines[used++] = text[at];
        }
    }
    lines[used++] = '\0';
    return used;
}

/* Empty for a header that is absent. */
static const char *find_header(const char *lines, size_t size, const char *name)
{
    for (const char *line = lines; line < lines + size; line += strlen(line) + 1) {
        if (strncasecmp(line, name, strlen(name)) == 0) {
            const char *colon = line + strlen(name) + strspn(line + strlen(name), " \t");
            if (*colon == ':') {
                return colon + 1 + strspn(colon + 1, " \t");
            }
        }
    }
    return "";
}

bool header_is(const char *value, const char *word)
{
    size_t length = strcspn(value, BLANKS ";");
    return length == strlen(word) && strncasecmp(value, word, length) == 0;
}

static bool read_disposition(const char *disposition, struct part_headers *headers,
                             struct problem *problem)
{
    enum parameter_result name =
        header_parameter(disposition, "name", headers->name, sizeof headers->name);
    if (name == PARAMETER_UNCLOSED_QUOTE) {
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                           "A part's Content-Disposition has a quote that is never closed: %.200s",
                           disposition);
    }
    if (name != PARAMETER_FOUND || !headers->name[0]) {
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                           "A part of the body has no name. Each needs a header such as "
                           "Content-Disposition: form-data; name=\"sinogram\".");
    }
    headers->has_filename = header_parameter(disposition, "filename", headers->filename,
                                             sizeof headers->filename) == PARAMETER_FOUND;
    return true;
}

bool part_headers_parse(const char *text, size_t length, struct part_headers *headers,
                        struct problem *problem)
{
    if (memchr(text, '\0', length)) {
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                           "A part's headers hold a NUL byte. They must be text, and an empty "
                           "line must follow them.");
    }
    char lines[PART_HEADERS_MAX_BYTES + 1];
    size_t size = split_lines(text, length, lines);
    if (!read_disposition(find_header(lines, size, "Content-Disposition"), headers, problem)) {
        return false;
    }
    const char *encoding = find_header(lines, size, "Content-Transfer-Encoding");
    return header_is(encoding, "") || header_is(encoding, "binary") ||
           header_is(encoding, "8bit") || header_is(encoding, "7bit") ||
           problem_set(problem, PROBLEM_MALFORMED_REQUEST, headers->name,
                       "The part %.64s has the Content-Transfer-Encoding %.40s. Send its bytes as "
                       "they are, with no such header.",
                       headers->name, encoding);
}
