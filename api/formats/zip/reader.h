/* The files in an uploaded zip archive, unpacked as they are read. */
#ifndef API_FORMATS_ZIP_READER_H
#define API_FORMATS_ZIP_READER_H

#include <zip.h>

#include "api/base/source.h"
#include "api/formats/array/upload.h"

struct zip_reader {
    const struct decoding *decoding;
    zip_t *archive;
    char fault[128]; /* the library's words, once unpacking has failed */
};

bool zip_reader_open(struct zip_reader *reader, const struct decoding *decoding,
                     struct problem *problem);

/*
 * Returns `ok`, unless unpacking has failed. A source reports that as a fault of the storage, so
 * this puts the true cause in the problem. All sources have been freed by now.
 */
bool zip_reader_close(struct zip_reader *reader, bool ok, struct problem *problem);

/* Reading backwards starts over. The checksum is compared when the last byte is read. */
struct source *zip_reader_source(struct zip_reader *reader, size_t index, struct problem *problem);

#endif
