/* UIDs that need no registered root: 2.25, and then a UUID as one decimal number. */
#include "api/formats/dicom/dicom.h"

#include <stdio.h>

#include "api/base/digest.h"

enum {
    UUID_BYTES = 16,
    MOST_DIGITS = 39,
};

/* Archives keep these, so what goes into the digest, here and in the callers, must never change. */
const char *uid_derive(const char *const *parts, char uid[UID_SIZE])
{
    struct digest digest = digest_begin();
    digest_add_text(&digest, "tomod");
    for (; *parts; parts++) {
        digest_add_text(&digest, *parts);
    }
    uint8_t uuid[UUID_BYTES];
    sha256_digest(&digest.state, sizeof uuid, uuid);
    uuid[6] = (uuid[6] & 0x0f) | 0x80; /* version 8, for a hash of one's own choice */
    uuid[8] = (uuid[8] & 0x3f) | 0x80; /* the standard variant */

    __uint128_t number = 0;
    for (int index = 0; index < UUID_BYTES; index++) {
        number = number << 8 | uuid[index];
    }
    char decimal[MOST_DIGITS + 1] = "";
    char *first = decimal + MOST_DIGITS;
    for (; number > 0; number /= 10) {
        *--first = (char)('0' + number % 10);
    }
    snprintf(uid, UID_SIZE, "2.25.%s", first);
    return uid;
}
