/* MRC, EDF, DICOM, gzip, and the check that comes before matio reads a MAT file of v4. */
#include "api/base/folder.h"
#include "api/formats/dicom/reader.h"
#include "api/formats/headed/headed.h"
#include "api/formats/mat/mat.h"
#include "api/formats/npy/npy.h"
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

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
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
