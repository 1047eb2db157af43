/* application/x-www-form-urlencoded, as `curl -d` sends it. */
#ifndef API_REQUEST_BODY_URLENCODED_H
#define API_REQUEST_BODY_URLENCODED_H

#include "api/request/body/multipart.h"

/* Reports each field as a part. It decodes in place. */
bool urlencoded_parse(char *body, size_t length, const struct multipart_callbacks *callbacks,
                      void *context, struct problem *problem);

#endif
