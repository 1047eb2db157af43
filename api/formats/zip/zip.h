/* Zip archives, through libzip. */
#ifndef API_FORMATS_ZIP_ZIP_H
#define API_FORMATS_ZIP_ZIP_H

#include <stdint.h>
#include <stdio.h>

#include <zip.h>

#include "api/formats/upload/upload.h"

/* The files in an uploaded archive, unpacked as they are read. */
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

/* A file of an archive that is being written. It is not compressed. */
struct zip_member {
    const char *name;
    uint64_t size; /* may pass 4 GiB */
    /* Called until `size` bytes have come. They stay valid until the next call, and may be none. */
    bool (*next_bytes)(void *context, const void **bytes, size_t *length, struct problem *problem);
    void *context;
};

/* `out` is an empty file that can seek. The members are made one after the other. */
bool zip_write_members(FILE *out, const struct zip_member *members, size_t count,
                       struct problem *problem);

#endif
