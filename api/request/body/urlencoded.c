/* application/x-www-form-urlencoded, as `curl -d` sends it. */
#include "api/request/body/body.h"

#include <string.h>

/* Returns the new length. A percent sign without two hexadecimal digits stands for itself. */
static size_t unescape(char *text, size_t length)
{
    size_t kept = 0;
    for (size_t at = 0; at < length; at++) {
        int escaped = text[at] == '%' ? percent_byte(text + at, text + length) : -1;
        text[kept++] = (char)(escaped >= 0 ? escaped : text[at] == '+' ? ' ' : text[at]);
        at += escaped >= 0 ? 2 : 0;
    }
    return kept;
}

static bool parse_field(char *field, size_t length, const struct multipart_callbacks *callbacks,
                        void *context, struct problem *problem)
{
    char *equals = memchr(field, '=', length);
    size_t name_length = equals ? unescape(field, (size_t)(equals - field)) : 0;
    if (!equals || memchr(field, '\0', name_length)) {
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                           "The body is not a list of name=value fields. To send a file with curl, "
                           "write -F sinogram=@FILE.");
    }
    field[name_length] = '\0';
    char *value = equals + 1;
    size_t value_length = unescape(value, length - (size_t)(value - field));
    return callbacks->begin_part(context, field, NULL, problem) &&
           callbacks->add_bytes(context, value, value_length, problem) &&
           callbacks->end_part(context, problem);
}

bool urlencoded_parse(char *body, size_t length, const struct multipart_callbacks *callbacks,
                      void *context, struct problem *problem)
{
    for (size_t start = 0; start < length;) {
        const char *separator = memchr(body + start, '&', length - start);
        size_t end = separator ? (size_t)(separator - body) : length;
        if (end > start && !parse_field(body + start, end - start, callbacks, context, problem)) {
            return false;
        }
        start = end + 1;
    }
    return true;
}
