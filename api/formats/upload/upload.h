/* What all decoders share. */
#ifndef API_FORMATS_UPLOAD_UPLOAD_H
#define API_FORMATS_UPLOAD_UPLOAD_H

#include <limits.h>

#include "api/base/json.h"
#include "api/base/limits.h"
#include "api/base/source.h"

enum {
    DECODED_UPLOADS = 4 /* what a file unpacks to may be this many times limits->upload_bytes */
};

struct decoding {
    const char *folder;
    const char *field;
    const char *dataset; /* picks an array in a container; may be NULL */
    const struct limits *limits;
    struct json_builder
        *carried; /* set for a decoder: an object, to which only a sinogram's adds */
};

/* Writes what is kept of the upload to the folder, and may use the upload up. */
typedef bool decoder(const struct decoding *decoding, struct problem *problem);

/* Returns `path`. */
const char *upload_path(const struct decoding *decoding, char path[PATH_MAX]);

struct source *upload_open(const struct decoding *decoding, struct problem *problem);

bool upload_is_for(const struct decoding *decoding, const char *field);

size_t upload_most_decoded_bytes(const struct limits *limits);

/* These refuse a declared size before anything is unpacked or allocated. `what` is its subject. */
bool upload_check_decoded(const struct decoding *decoding, const char *what, double bytes,
                          struct problem *problem);
bool upload_check_memory(const struct decoding *decoding, const char *what, double bytes,
                         struct problem *problem);

bool upload_refuse_corrupt(const struct decoding *decoding, const char *cause,
                           struct problem *problem);

#endif
