/* Builds the bytes of a little-endian binary format, without a check after every field. */
#ifndef API_BASE_PACKER_H
#define API_BASE_PACKER_H

#include <stdint.h>

#include "api/base/buffer.h"

/* All zeros is an empty one. After a failed allocation it ignores what follows. */
struct packer {
    struct buffer buffer;
    bool has_failed;
};

void pack_bytes(struct packer *packer, const void *bytes, size_t length);
void pack_zeros(struct packer *packer, size_t length);

/* The lowest `width` bytes, of up to 8. */
void pack_number(struct packer *packer, uint64_t number, size_t width);

/* Overwrites a number that was packed at `offset` before its value was known. */
void pack_number_at(struct packer *packer, size_t offset, uint64_t number, size_t width);

/* Zeros, up to the next multiple of `alignment`. */
void pack_padding(struct packer *packer, size_t alignment);

#endif
