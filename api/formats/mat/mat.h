/* MATLAB's MAT files, from v4 to v7.3, through matio. */
#ifndef API_FORMATS_MAT_MAT_H
#define API_FORMATS_MAT_MAT_H

#include <matio.h>

#include "api/formats/matrix/matrix.h"
#include "api/formats/upload/upload.h"

bool mat_recognise(const unsigned char *start, size_t length);

bool mat4_recognise(const unsigned char *start, size_t length);

/* Holds each variable to the length of the file. */
bool mat4_check(const struct decoding *decoding, struct source *source, struct problem *problem);

/* For a child process only. */
decoder mat_decode;

/*
 * Holds the variables from `offset` on to their lengths, checksums and shapes, and to the limit on
 * what a file may unpack to.
 */
bool mat5_check(const struct decoding *decoding, struct source *source, uint64_t offset,
                bool is_big_endian, struct problem *problem);

/* The arrays borrow the variable's memory. `shape` is the variable's, but for axes of length 1. */
bool mat_values_dense(const struct decoding *decoding, const matvar_t *variable,
                      const struct shape *shape, struct array *array, struct problem *problem);
bool mat_values_sparse(const struct decoding *decoding, const matvar_t *variable,
                       struct sparse_arrays *arrays, struct problem *problem);

#endif
