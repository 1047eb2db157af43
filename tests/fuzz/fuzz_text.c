#include <stdlib.h>

#include "api/formats/text/text.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct problem problem = {0};
    struct numbers numbers = {0};
    char *text = copy_new(bytes, size);
    text_recognise(bytes, size);
    /* Angles have rules of their own. */
    if (require_verdict(text_read(text, size, size % 2 ? "angles" : "sinogram", &numbers, &problem),
                        &problem)) {
        require(numbers.count > 0 && numbers.count == shape_count(&numbers.shape));
    }
    free(numbers.values);
    free(text);
    return 0;
}
