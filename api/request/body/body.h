/* The encodings of an HTML form in a request's body. Both report its fields as parts. */
#ifndef API_REQUEST_BODY_BODY_H
#define API_REQUEST_BODY_BODY_H

#include <stdbool.h>
#include <stddef.h>

#include "api/base/problem.h"

/* A streaming parser of multipart/form-data, in constant memory. */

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

/* Reports each field as a part. It decodes in place. */
bool urlencoded_parse(char *body, size_t length, const struct multipart_callbacks *callbacks,
                      void *context, struct problem *problem);

#endif
