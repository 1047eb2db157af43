/* Text of a request that waits to be parsed: in memory while it is short, and then in NAME.held. */
#ifndef API_REQUEST_BODY_HELD_H
#define API_REQUEST_BODY_HELD_H

#include <stdio.h>

#include "api/base/buffer.h"
#include "api/base/problem.h"

struct held {
    size_t length;
    struct buffer text; /* while it is short */
    FILE *file;
};

bool hold(struct held *held, size_t longest, const char *folder, const char *name,
          const char *bytes, size_t length, struct problem *problem);
bool held_close(struct held *held, struct problem *problem);
void held_clear(struct held *held);

/* For free(). NULL on failure. */
char *read_held_file(const char *folder, const char *name, struct problem *problem);
bool remove_held_file(const char *folder, const char *name, struct problem *problem);

#endif
