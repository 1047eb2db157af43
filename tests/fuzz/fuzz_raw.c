/*
 * MRC, EDF, DICOM, raw binary, gzip, and the check that comes before matio reads a MAT file
 * of v4.
 */
#include <string.h>

#include "api/base/folder.h"
#include "api/formats/dicom/reader.h"
#include "api/formats/mat/mat.h"
#include "api/formats/npy/npy.h"
#include "api/formats/raw/raw.h"
#include "api/options/table.h"
#include "tests/fuzz/fuzz.h"

static void require_array(const struct decoding *decoding)
{
    char path[PATH_MAX];
    struct problem problem = {0};
    struct array array;
    path_join(path, decoding->folder, decoding->field, ".npy");
    require(npy_open(source_from_path(path, &problem), decoding->field, &array, &problem));
    array_close(&array);
}

/* After the mark come a byte for the type and the field, and one for the length of each axis. */
enum {
    RAW_HEAD = 7
};

static void decode_raw(const uint8_t *head, const uint8_t *samples, size_t size)
{
    const char *const *types = option_table[OPTION_DTYPE].choices;
    size_t type = 0;
    while (type < head[3] % 16U && types[type + 1]) {
        type++;
    }
    struct array raw = {.type = raw_type_named(types[type])};
    for (size_t axis = 4; axis < RAW_HEAD; axis++) {
        raw.shape.extents[raw.shape.rank++] =
            head[axis] < 128 ? head[axis] + (head[axis] == 0) : 1000000;
    }
    struct decoding decoding = {.folder = fuzz_folder(),
                                .field = head[3] & 16 ? "flat" : "sinogram",
                                .limits = &fuzz_limits,
                                .raw = &raw};
    struct problem problem = {0};
    write_upload(&decoding, samples, size);
    if ((upload_is_for(&decoding, "sinogram") || raw_recognise(&decoding, samples, size, size)) &&
        require_verdict(raw_decode(&decoding, &problem), &problem)) {
        require_array(&decoding);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size > RAW_HEAD && memcmp(bytes, "RAW", 3) == 0) {
        decode_raw(bytes, bytes + RAW_HEAD, size - RAW_HEAD);
        return 0;
    }
    struct decoding decoding = {
        .folder = fuzz_folder(), .field = "image", .limits = &fuzz_limits, .water = 0.02};
    struct problem problem = {0};
    decoder *decode = dicom_recognise(bytes, size) ? dicom_decode
                      : mrc_recognise(bytes, size) ? mrc_decode
                      : edf_recognise(bytes, size) ? edf_decode
                                                   : NULL;
    if (decode) {
        write_upload(&decoding, bytes, size);
        if (require_verdict(decode(&decoding, &problem), &problem)) {
            require_array(&decoding);
        }
    } else if (gzip_recognise(bytes, size)) {
        write_upload(&decoding, bytes, size);
        require_verdict(gzip_unwrap(&decoding, &problem), &problem);
    } else if (mat4_recognise(bytes, size)) {
        struct source *source = source_new(bytes, size);
        require_verdict(mat4_check(&decoding, source, &problem), &problem);
        source_free(source);
    }
    return 0;
}
