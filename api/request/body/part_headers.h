/* What the headers of one part of a multipart body say. */
#ifndef API_REQUEST_BODY_PART_HEADERS_H
#define API_REQUEST_BODY_PART_HEADERS_H

#include <stdbool.h>
#include <stddef.h>

#include "api/base/problem.h"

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
