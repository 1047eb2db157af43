#include "api/base/digest.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include <nettle/base16.h>
#include <nettle/hmac.h>

struct digest digest_begin(void)
{
    struct digest digest;
    sha256_init(&digest.state);
    return digest;
}

static void add_length(struct digest *digest, uint64_t length)
{
    char text[24];
    int count = snprintf(text, sizeof text, "%" PRIu64 ":", length);
    sha256_update(&digest->state, (size_t)count, (const uint8_t *)text);
}

void digest_add_text(struct digest *digest, const char *text)
{
    add_length(digest, strlen(text));
    sha256_update(&digest->state, strlen(text), (const uint8_t *)text);
}

bool digest_add_source(struct digest *digest, struct source *source, struct problem *problem)
{
    uint8_t block[1 << 16];
    add_length(digest, source->size);
    for (uint64_t offset = 0; offset < source->size; offset += sizeof block) {
        size_t length = smaller(source->size - offset, sizeof block);
        if (!source_read(source, offset, length, block, problem)) {
            return false;
        }
        sha256_update(&digest->state, length, block);
    }
    return true;
}

static const char *spell(const uint8_t bytes[SHA256_DIGEST_SIZE], char text[DIGEST_TEXT_SIZE])
{
    base16_encode_update(text, SHA256_DIGEST_SIZE, bytes);
    text[DIGEST_TEXT_SIZE - 1] = '\0';
    return text;
}

const char *digest_end(struct digest *digest, char text[DIGEST_TEXT_SIZE])
{
    uint8_t bytes[SHA256_DIGEST_SIZE];
    sha256_digest(&digest->state, sizeof bytes, bytes);
    return spell(bytes, text);
}

const char *digest_sign(const char *secret, const char *const *parts, char text[DIGEST_TEXT_SIZE])
{
    struct hmac_sha256_ctx state;
    uint8_t bytes[SHA256_DIGEST_SIZE];
    hmac_sha256_set_key(&state, strlen(secret), (const uint8_t *)secret);
    for (; *parts; parts++) {
        hmac_sha256_update(&state, strlen(*parts), (const uint8_t *)*parts);
    }
    hmac_sha256_digest(&state, sizeof bytes, bytes);
    return spell(bytes, text);
}

bool random_id(char *text, size_t size, struct problem *problem)
{
    if (getentropy(text, size - 1) != 0) {
        return problem_set(problem, PROBLEM_INTERNAL, NULL, "The system gave no random bytes.");
    }
    for (size_t index = 0; index + 1 < size; index++) {
        text[index] = "0123456789abcdef"[text[index] & 15];
    }
    text[size - 1] = '\0';
    return true;
}
