/* UIDs that need no registered root: 2.25, and then a UUID as one decimal number. */
#include "api/formats/dicom/dicom.h"

#include <stdio.h>

#include "api/base/digest.h"

enum {
    UUID_BYTES = 16,
    MOST_DIGITS = 39,
};

/* Divides the big-endian number, and returns the remainder. */
static unsigned divide_by_ten(uint8_t number[UUID_BYTES])
{
    unsigned rest = 0;
    for (int index = 0; index < UUID_BYTES; index++) {
        rest = rest << 8 | number[index];
        number[index] = (uint8_t)(rest / 10);
        rest %= 10;
    }
    return rest;
}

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

    char decimal[MOST_DIGITS + 1] = "";
    int first = MOST_DIGITS - 1;
    for (int place = MOST_DIGITS - 1; place >= 0; place--) {
        decimal[place] = (char)('0' + divide_by_ten(uuid));
        first = decimal[place] == '0' ? first : place;
    }
    snprintf(uid, UID_SIZE, "2.25.%s", decimal + first);
    return uid;
}
