/* What the fuzz targets share. Each fuzz_NAME.c feeds one of our parsers. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdint.h>
#include <stdlib.h>

#include "api/base/source.h"
#include "api/formats/formats.h"
#include "server/sandbox/sandbox.h"

int LLVMFuzzerInitialize(const int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Small, so that an input which declares much is refused and not slowly served. */
extern const struct limits fuzz_limits;

/* Aborts, which is how a fuzzer is told. */
static inline void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

/* A refusal must blame the input, in words that can go into JSON. Returns `succeeded`. */
bool require_verdict(bool succeeded, const struct problem *problem);

/* A copy followed by a NUL, for free(). */
char *copy_new(const uint8_t *bytes, size_t size);
struct source *source_new(const uint8_t *bytes, size_t size);

void write_upload(const struct decoding *decoding, const uint8_t *bytes, size_t size);

/* The process's own folder, which goes at exit. */
const char *fuzz_folder(void);

#endif
