/* Our check of a MAT file's framing. The first byte picks the byte order. */
#include "api/formats/mat/mat.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size > 0) {
        struct problem problem = {0};
        struct decoding decoding = {.field = "sinogram", .limits = &fuzz_limits};
        struct source *source = source_new(bytes, size);
        require_verdict(mat5_check(&decoding, source, 1, bytes[0] % 2, &problem), &problem);
        source_free(source);
    }
    return 0;
}
