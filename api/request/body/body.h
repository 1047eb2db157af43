/* The encodings of an HTML form in a request's body, and the headers that go with them. */
#ifndef API_REQUEST_BODY_BODY_H
#define API_REQUEST_BODY_BODY_H

#include <stdbool.h>
#include <stddef.h>

#include "api/base/problem.h"

/* A callback that returns false has set the problem, and ends the parse. */
struct multipart_callbacks {
    /* `filename` is NULL where the part gives none. Both are the client's text. */
    bool (*begin_part)(void *context, const char *name, const char *filename,
                       struct problem *problem);
    bool (*add_bytes)(void *context, const char *bytes, size_t length, struct problem *problem);
    bool (*end_part)(void *context, struct problem *problem);
};

struct multipart;

/* Takes the boundary from the request's Content-Type. NULL on failure. */
struct multipart *multipart_new(const char *content_type,
                                const struct multipart_callbacks *callbacks, void *context,
                                struct problem *problem);
void multipart_free(struct multipart *parser);

/* The body, in pieces of any size. After a failure the parser can only be freed. */
bool multipart_feed(struct multipart *parser, const char *bytes, size_t length,
                    struct problem *problem);

/* Fails if the body ended before its closing boundary. */
bool multipart_finish(struct multipart *parser, struct problem *problem);

/* Reports each field of application/x-www-form-urlencoded as a part. It decodes in place. */
bool urlencoded_parse(char *body, size_t length, const struct multipart_callbacks *callbacks,
                      void *context, struct problem *problem);

enum parameter_result {
    PARAMETER_FOUND,
    PARAMETER_ABSENT,
    PARAMETER_UNCLOSED_QUOTE,
    PARAMETER_TOO_LONG,
};

/*
 * Copies a parameter of a header such as `form-data; name="angles"`, without quotes and escapes.
 * `name` matches in any case. The percent-encoded form `name*=` wins over the plain one; its bytes
 * stay in whatever character set it declares.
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

/* Whether a header's value, without its parameters, is `word` in any case. */
bool header_is(const char *value, const char *word);

/* The byte that %XX at `at` stands for, or -1. */
int percent_byte(const char *at, const char *end);

#endif
