/* The headers of a multipart body, and of its parts. */
#ifndef API_REQUEST_BODY_HEADERS_H
#define API_REQUEST_BODY_HEADERS_H

#include <stdbool.h>
#include <stddef.h>

#include "api/base/problem.h"

enum parameter_result {
    PARAMETER_FOUND,
    PARAMETER_ABSENT,
    PARAMETER_UNCLOSED_QUOTE,
    PARAMETER_TOO_LONG,
};

/*
 * Copies the value, without quotes and escapes. `name` matches in any case. The percent-encoded
 * form `name*=` wins over the plain one; its bytes stay in whatever character set it declares.
 */
enum parameter_result header_parameter(const char *header, const char *name, char *value,
                                       size_t size);

enum {
    PART_HEADERS_MAX_BYTES = 8192
};

struct part_headers {
    char name[PART_HEADERS_MAX_BYTES];
    char filename[PART_HEADERS_MAX_BYTES];
    bool has_filename;
};

/* `text` is at most PART_HEADERS_MAX_BYTES of lines, each of which a CRLF precedes. */
bool part_headers_parse(const char *text, size_t length, struct part_headers *headers,
                        struct problem *problem);

#endif
