#include "api/base/packer.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "numbers are packed as they lie in memory");

void pack_bytes(struct packer *packer, const void *bytes, size_t length)
{
    packer->has_failed = packer->has_failed || !buffer_append(&packer->buffer, bytes, length);
}

void pack_zeros(struct packer *packer, size_t length)
{
    static const char zeros[64];
    for (; length > sizeof zeros; length -= sizeof zeros) {
        pack_bytes(packer, zeros, sizeof zeros);
    }
    pack_bytes(packer, zeros, length);
}

void pack_number(struct packer *packer, uint64_t number, size_t width)
{
    pack_bytes(packer, &number, width);
}

void pack_number_at(struct packer *packer, size_t offset, uint64_t number, size_t width)
{
    if (!packer->has_failed) {
        memcpy(packer->buffer.bytes + offset, &number, width);
    }
}

void pack_padding(struct packer *packer, size_t alignment)
{
    pack_zeros(packer, (alignment - packer->buffer.length % alignment) % alignment);
}
