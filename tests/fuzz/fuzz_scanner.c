/* A scanner's description, with its list of angles. */
#include <math.h>

#include "api/formats/scanner/scanner.h"
#include "api/formats/text/text.h"
#include "tests/fuzz/fuzz.h"

enum {
    VIEWS = 3,
    MOST_VIEWS_TRIED = 1000, /* more only take time */
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct buffer decoded = {0};
    require(text_to_utf8(bytes, size, &decoded));
    const char *text = buffer_text(&decoded);
    char prefix[SCANNER_NAME_SIZE];
    scanner_find_prefix(text, prefix);

    struct problem problem = {0};
    struct scanner scanner;
    if (require_verdict(scanner_read(text, &scanner, &problem), &problem)) {
        require(scanner_recognise(text) && scanner.view_count > 0 && isfinite(scanner.angle_step));
        struct numbers angles = {0};
        scanner.view_count = fmin(scanner.view_count, MOST_VIEWS_TRIED);
        if (require_verdict(scanner_read_angles(text, &scanner, VIEWS, &angles, &problem),
                            &problem)) {
            require(angles.count <= angles.capacity && shape_count(&angles.shape) == angles.count);
        }
        free(angles.values);
    }
    buffer_clear(&decoded);
    return 0;
}
