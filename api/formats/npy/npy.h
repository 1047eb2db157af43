/*
 * NumPy's .npy format: the magic, two bytes of version, the length of a Python dictionary, the
 * dictionary, and the samples.
 */
#ifndef API_FORMATS_NPY_NPY_H
#define API_FORMATS_NPY_NPY_H

#include <stdio.h>

#include "api/formats/array/array.h"
#include "api/formats/upload/upload.h"

#define NPY_MAGIC "\x93NUMPY"

decoder npy_decode;

/*
 * Takes over `source`, on failure too; a NULL one is a failure that has set `problem` already.
 * Axes of length 1 are dropped from an array of too high a rank, and a scalar becomes one value.
 * `field` names the file in messages.
 */
bool npy_open(struct source *source, const char *field, struct array *array,
              struct problem *problem);

/* Writes the header that goes before the samples, and returns its length. */
enum {
    NPY_HEADER_SIZE = 192
};
size_t npy_header(struct sample_type type, const struct shape *shape, bool fortran_order,
                  char header[NPY_HEADER_SIZE]);

/* A whole file, in C order. */
bool npy_write(FILE *out, struct sample_type type, const struct shape *shape, const void *samples,
               struct problem *problem);

/* For decoders: writes `input`.npy to the upload's folder, or matrix.csr for the input "matrix". */
bool npy_keep(const struct decoding *decoding, const char *input, const struct array *array,
              struct problem *problem);

/* Likewise for the upload's own field. Takes over the values, and leaves NULL. */
bool npy_keep_numbers(const struct decoding *decoding, struct numbers *numbers,
                      struct problem *problem);

#endif
