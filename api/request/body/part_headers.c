#include "api/request/body/part_headers.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "api/request/body/header_parameter.h"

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

static bool leaves_bytes_alone(const char *encoding)
{
    static const char *const plain[] = {"", "binary", "8bit", "7bit"};
    size_t length = strcspn(encoding, " \t;");
    for (size_t row = 0; row < sizeof plain / sizeof *plain; row++) {
        if (length == strlen(plain[row]) && strncasecmp(encoding, plain[row], length) == 0) {
            return true;
        }
    }
    return false;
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
    return leaves_bytes_alone(encoding) ||
           problem_set(problem, PROBLEM_MALFORMED_REQUEST, headers->name,
                       "The part %.64s has the Content-Transfer-Encoding %.40s. Send its bytes as "
                       "they are, with no such header.",
                       headers->name, encoding);
}
