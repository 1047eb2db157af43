/*
 * What one attempt at a request may take. Work states its cost before it begins. Where that is
 * more, the attempt fails, and the server makes another once it can grant what was wanted.
 */
#ifndef API_BASE_ALLOWANCE_H
#define API_BASE_ALLOWANCE_H

#include "api/base/problem.h"

enum {
    /* Requests may go this far beyond limits.memory_bytes, so jobs alone never shut them out. */
    REQUEST_HEADROOM_BYTES = 64 << 20
};

struct cost {
    double bytes;   /* of memory, at most */
    double seconds; /* of one core, roughly: it only keeps quick work apart from slow */
};

struct allowance {
    struct cost granted;
    double most_bytes; /* that can ever be granted */
    bool is_exceeded;
    struct cost wanted; /* the cost that exceeded it */
};

/*
 * A NULL allowance covers anything. A cost that can never be granted is refused for good, in the
 * name of `field`, which is NULL for the request as a whole.
 */
bool allowance_covers(struct allowance *allowance, const char *field, struct cost cost,
                      struct problem *problem);

#endif
