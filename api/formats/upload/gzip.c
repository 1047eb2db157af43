/* gzip around a file of any format. */
#include "api/formats/upload/upload.h"

#include <string.h>

#include <zlib.h>

#include "api/base/folder.h"

bool gzip_recognise(const unsigned char *start, size_t length)
{
    return length >= 2 && memcmp(start, "\x1f\x8b", 2) == 0;
}

/* The size at the file's end wraps at 4 GiB and may lie, so the limit is held as the bytes come. */
static bool unpack(const struct decoding *decoding, gzFile in, FILE *out, struct problem *problem)
{
    unsigned char bytes[1 << 16];
    double total = 0;
    for (int length; (length = gzread(in, bytes, sizeof bytes)) > 0;) {
        if (total == 0 && gzip_recognise(bytes, (size_t)length)) {
            return refuse_file(problem, decoding->field,
                               "is packed with gzip twice. Pack it once.");
        }
        total += length;
        if (!upload_check_decoded(decoding, "the first part of its gzip stream", total, problem)) {
            return false;
        }
        if (fwrite(bytes, 1, (size_t)length, out) != (size_t)length) {
            return problem_storage(problem, "write the upload");
        }
    }
    int code = Z_OK;
    gzerror(in, &code);
    switch (code) {
    case Z_OK:
        return true;
    case Z_MEM_ERROR:
        return problem_no_memory(problem);
    case Z_ERRNO:
        return problem_storage(problem, "read a file");
    default:
        return upload_refuse_corrupt(decoding, "its gzip stream is cut off or damaged", problem);
    }
}

/* Stating the cost beforehand spares a long upload from being unpacked again and again. */
static bool affords(const struct decoding *decoding, struct problem *problem)
{
    static const double seconds_per_byte = 1e-7;
    struct source *source = upload_open(decoding, problem);
    struct cost cost = {.seconds = source ? (double)source->size * seconds_per_byte : 0};
    bool ok = source && allowance_covers(decoding->allowance, decoding->field, cost, problem);
    source_free(source);
    return ok;
}

bool gzip_unwrap(const struct decoding *decoding, struct problem *problem)
{
    if (!affords(decoding, problem)) {
        return false;
    }
    char path[PATH_MAX];
    gzFile in = gzopen(upload_path(decoding, path), "rbe");
    if (!in) {
        return problem_storage(problem, "open a file");
    }
    FILE *out = file_create(decoding->folder, SCRATCH_NAME, "", problem);
    bool is_unpacked = out && unpack(decoding, in, out, problem);
    gzclose(in);
    return upload_replace(decoding, out, is_unpacked, problem);
}
