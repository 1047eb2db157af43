/* Zip archives, through libzip. */
#ifndef API_FORMATS_ZIP_ZIP_H
#define API_FORMATS_ZIP_ZIP_H

#include <stdint.h>
#include <stdio.h>

#include <zip.h>

#include "api/formats/upload/upload.h"

struct named_file {
    const char *name; /* with its folders */
    size_t index;     /* in its archive */
};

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

/*
 * All of a file that the scan can do without, followed by a NUL, for free(). One that is damaged or
 * over `longest` is an invalid file, which leaves the reader unharmed. NULL on failure.
 */
char *zip_reader_try(const struct zip_reader *reader, size_t index, size_t longest, size_t *size,
                     struct problem *problem);

/*
 * For a file that is read back and forth, since a packed one is read only forwards. The first
 * leaves it in the folder as SCRATCH_NAME, for the caller to remove. Both compare its checksum.
 */
bool zip_reader_extract(struct zip_reader *reader, size_t index, char path[PATH_MAX],
                        struct problem *problem);
struct source *zip_reader_unpack(struct zip_reader *reader, size_t index, struct problem *problem);

/* A folder, or what macOS, Windows and file managers leave in one, such as thumbnails. */
bool zip_is_system_file(const char *name);

/* A file of an archive that is being written. It is not compressed. */
struct zip_member {
    const char *name;
    uint64_t size;     /* may pass 4 GiB */
    const char *bytes; /* at hand, and not yet written */
    size_t length;
    /* Sets those two, perhaps to none, whenever they run out before `size` bytes have come. */
    bool (*refill)(struct zip_member *member, struct problem *problem);
    void *context;

    struct zip_writer *writer; /* the last two are the writer's own, and start as zeros */
    uint64_t written;
};

/* `out` is an empty file that can seek. The members are made one after the other. */
bool zip_write_members(FILE *out, struct zip_member *members, size_t count,
                       struct problem *problem);

#endif
