/* Matrix Market, and the kept form of a matrix. */
#include "api/base/folder.h"
#include "api/formats/matrix/matrix.h"
#include "api/formats/matrix_market/matrix_market.h"
#include "tests/fuzz/fuzz.h"

/* Takes over the source. Whatever is read must be a matrix that the core accepts. */
static bool read_kept(struct source *source)
{
    struct problem problem = {0};
    tomo_sparse *matrix = NULL;
    tomo_operator *projector = NULL;
    bool read = source && matrix_file_read(source, &matrix, &problem);
    if (read && matrix->column_count <= fuzz_limits.memory_bytes) {
        require(tomo_sparse_operator_new(matrix, NULL, &projector) == TOMO_OK);
        matrix = NULL;
    }
    tomo_sparse_free(matrix);
    tomo_operator_free(projector);
    source_free(source);
    return read;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!matrix_market_recognise(bytes, size)) {
        read_kept(source_new(bytes, size));
        return 0;
    }
    struct problem problem = {0};
    struct decoding decoding = {.folder = fuzz_folder(), .field = "matrix", .limits = &fuzz_limits};
    write_upload(&decoding, bytes, size);

    char path[PATH_MAX];
    if (require_verdict(matrix_market_decode(&decoding, &problem), &problem)) {
        require(read_kept(
            source_from_path(path_join(path, decoding.folder, MATRIX_FILE_NAME, ""), &problem)));
    }
    return 0;
}
