/* Identifiers in hexadecimal digits: SHA-256 digests, and random ones. */
#ifndef API_BASE_DIGEST_H
#define API_BASE_DIGEST_H

#include <nettle/sha2.h>

#include "api/base/source.h"

enum {
    DIGEST_TEXT_SIZE = 2 * SHA256_DIGEST_SIZE + 1
};

struct digest {
    struct sha256_ctx state;
};

struct digest digest_begin(void);

/* Each piece goes in with its length, so that no two lists of pieces run together alike. */
void digest_add_text(struct digest *digest, const char *text);
bool digest_add_source(struct digest *digest, struct source *source, struct problem *problem);

/* In hexadecimal digits. These return `text`. */
const char *digest_end(struct digest *digest, char text[DIGEST_TEXT_SIZE]);

/* The HMAC of `parts`, which end with NULL, joined with nothing between. */
const char *digest_sign(const char *secret, const char *const *parts, char text[DIGEST_TEXT_SIZE]);

/* Fills `text` with size − 1 hexadecimal digits that nobody can guess, at most 256, and a NUL. */
bool random_id(char *text, size_t size, struct problem *problem);

#endif
