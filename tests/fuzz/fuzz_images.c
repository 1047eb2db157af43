/* What we read around libtiff, and the names of a zip's images, one on each line. */
#include <stdlib.h>
#include <string.h>

#include "api/formats/series/series.h"
#include "api/formats/tiff/tiff.h"
#include "tests/fuzz/fuzz.h"

enum {
    MOST_NAMES = 256
};

static void sort_names(const struct decoding *decoding, char *text)
{
    static struct series_list list;
    struct named_file files[MOST_NAMES];
    size_t count = 0;
    for (char *name = strtok(text, "\n"); name && count < MOST_NAMES; name = strtok(NULL, "\n")) {
        files[count] = (struct named_file){name, count};
        count++;
    }
    struct problem problem = {0};
    list.decoding = decoding;
    list.count = 0;
    bool sorted = count == 0 ||
                  (series_find(&list, files, count, &problem) && series_choose(&list, &problem));
    for (size_t index = 0; sorted && index < list.count; index++) {
        sorted = series_check_numbers(decoding, &list.series[index], &problem);
    }
    list.decoding = NULL;
    require_verdict(sorted, &problem);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct decoding decoding = {
        .folder = fuzz_folder(), .field = "sinogram", .limits = &fuzz_limits};
    if (tiff_recognise(bytes, size)) {
        struct problem problem = {0};
        write_upload(&decoding, bytes, size);
        require_verdict(tiff_decode(&decoding, &problem), &problem);
    } else {
        char *text = copy_new(bytes, size);
        sort_names(&decoding, text);
        free(text);
    }
    return 0;
}
