/* A zip archive whose members are made as they are written, without compression. */
#ifndef API_FORMATS_ZIP_ZIP_H
#define API_FORMATS_ZIP_ZIP_H

#include <stdint.h>
#include <stdio.h>

#include "api/base/problem.h"

struct zip_member {
    const char *name;
    uint64_t size; /* may pass 4 GiB */
    /* Called until `size` bytes have come. They stay valid until the next call, and may be none. */
    bool (*next_bytes)(void *context, const void **bytes, size_t *length, struct problem *problem);
    void *context;
};

/* `out` is an empty file that can seek. The members are made one after the other. */
bool zip_write_members(FILE *out, const struct zip_member *members, size_t count,
                       struct problem *problem);

#endif
