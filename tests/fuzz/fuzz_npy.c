#include <stdlib.h>

#include "api/formats/npy/npy.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct problem problem = {0};
    struct array array = {0};
    if (require_verdict(npy_open(source_new(bytes, size), "sinogram", &array, &problem),
                        &problem)) {
        require_verdict(array_check_values(&array, "sinogram", &problem), &problem);

        /* All that the header declares can be read. */
        size_t count = shape_count(&array.shape);
        require(count > 0 && count <= size);
        float *values = malloc(count * sizeof *values);
        require(array_read_plane(&array, &(struct plane){0, 1, count, count, 1}, values, &problem));
        free(values);
    }
    array_close(&array);
    return 0;
}
