/* What all decoders share. */
#ifndef API_FORMATS_UPLOAD_UPLOAD_H
#define API_FORMATS_UPLOAD_UPLOAD_H

#include <limits.h>

#include "api/base/allowance.h"
#include "api/base/json.h"
#include "api/base/limits.h"
#include "api/base/source.h"

enum {
    DECODED_UPLOADS = 4, /* what a file unpacks to may be this many times limits->upload_bytes */
    /* The bytes by which a format is recognised. HDF5's signature may follow a user block. */
    SIGNATURE_BYTES = 4096 + 8,
};

/* For a file that a decoder removes again, with or without .npy. A child can create no other. */
#define SCRATCH_NAME "scratch"

/* For writing an array, checking its values and storing it. */
#define SECONDS_PER_KEPT_BYTE 8e-9

struct decoding {
    const char *folder;
    const char *field;
    const char *dataset; /* picks an array in a container; may be NULL */
    const struct limits *limits;
    struct allowance *allowance; /* may be NULL */
    /* For a decoder: an object of what the file brings along. Only a sinogram's adds to it. */
    struct json_builder *carried;
    /* The last two do not reach a child process. */
    const struct array *raw; /* the type and shape of a sinogram of bare samples, or NULL */
    double water;            /* the attenuation that 0 HU stands for, or 0 */
};

/* Writes what is kept of the upload to the folder. Only if it succeeds may it use the upload up. */
typedef bool decoder(const struct decoding *decoding, struct problem *problem);

/* Returns `path`. */
const char *upload_path(const struct decoding *decoding, char path[PATH_MAX]);

struct source *upload_open(const struct decoding *decoding, struct problem *problem);

/* Closes the file SCRATCH_NAME, which may be NULL, and if it `is_written` makes it the upload. */
bool upload_replace(const struct decoding *decoding, FILE *scratch, bool is_written,
                    struct problem *problem);

bool upload_is_for(const struct decoding *decoding, const char *field);

/* Carried beside the options: the bins' width in millimetres, which is used only on request. */
#define STATED_BIN_SIZE "stated_bin_size"

/* Likewise: why a list of angles in a zip was passed over, to follow "angles is missing: ". */
#define ANGLES_FAULT "angles_fault"

/* Passes over a second one, and one that no detector has. */
void upload_carry_bin_size(const struct decoding *decoding, double millimetres);

size_t upload_most_decoded_bytes(const struct limits *limits);

/*
 * These hold a declared size to the limits and the allowance, before anything is unpacked or
 * allocated. `what` is its subject.
 */
bool upload_check_decoded(const struct decoding *decoding, const char *what, double bytes,
                          struct problem *problem);
bool upload_check_memory(const struct decoding *decoding, const char *what, double bytes,
                         struct problem *problem);

bool gzip_recognise(const unsigned char *start, size_t length);

/* Replaces the upload with what it unpacks to. After a failure the upload is as it was. */
bool gzip_unwrap(const struct decoding *decoding, struct problem *problem);

/* An invalid file: the detail is `field`, a blank unless punctuation follows, and the rest. */
bool refuse_file(struct problem *problem, const char *field, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

bool upload_refuse_corrupt(const struct decoding *decoding, const char *cause,
                           struct problem *problem);

#endif
