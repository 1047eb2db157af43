/* What matio does not notice: a cut-off file, a wrong checksum, a pointer to another file. */
#include "api/formats/mat/mat.h"

#include <string.h>

#include <matio.h>

#include "api/formats/hdf5/hdf5.h"

/* The header is text, a version, and two letters that show the byte order. */
enum {
    VERSION_OFFSET = 124,
    HEADER_SIZE = 128,
};

static int version_of(const unsigned char header[HEADER_SIZE])
{
    const unsigned char *end = header + VERSION_OFFSET;
    if (memcmp(end + 2, "IM", 2) == 0) {
        return end[1] << 8 | end[0];
    }
    return memcmp(end + 2, "MI", 2) == 0 ? end[0] << 8 | end[1] : MAT_FT_UNDEFINED;
}

bool mat_recognise(const unsigned char *start, size_t length)
{
    static const char usual_start[] = "MATLAB ";
    int version = length >= HEADER_SIZE ? version_of(start) : MAT_FT_UNDEFINED;
    return version == MAT_FT_MAT5 || version == MAT_FT_MAT73 ||
           (length >= strlen(usual_start) && memcmp(start, usual_start, strlen(usual_start)) == 0);
}

static bool check_source(const struct decoding *decoding, struct source *source,
                         struct problem *problem)
{
    unsigned char header[HEADER_SIZE] = {0};
    if (source->size >= sizeof header && !source_read(source, 0, sizeof header, header, problem)) {
        return false;
    }
    switch (version_of(header)) {
    case MAT_FT_MAT5:
        return mat5_check(decoding, source, HEADER_SIZE, header[VERSION_OFFSET + 2] == 'M',
                          problem);
    case MAT_FT_MAT73:
        return hdf5_check_self_contained(decoding, problem);
    default:
        return upload_refuse_corrupt(decoding, "its MATLAB header is cut off or damaged", problem);
    }
}

bool mat_check(const struct decoding *decoding, struct problem *problem)
{
    char path[PATH_MAX];
    struct source *source = source_from_path(upload_path(decoding, path), problem);
    bool ok = source && check_source(decoding, source, problem);
    source_free(source);
    return ok;
}
