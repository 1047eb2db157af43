/* NumPy's .npy format. */
#ifndef API_FORMATS_NPY_NPY_H
#define API_FORMATS_NPY_NPY_H

#include <stdio.h>

#include "api/formats/array/array.h"

bool npy_recognise(const unsigned char *start, size_t length);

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

#endif
