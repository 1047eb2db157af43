/*
 * The kept form of an uploaded matrix, the file "matrix.csr". Every release must be able to open
 * what an earlier one wrote, so a change of layout needs a new version. All is little-endian.
 *
 *     8 bytes             "TOMODCSR"
 *     uint64              the version, 1
 *     uint64 × 3          the numbers of rows, of columns and of entries
 *     uint64 × (rows + 1) where each row starts among the entries, and then their number
 *     uint32 × entries    each entry's column, from 0, strictly ascending within a row
 *     float32 × entries   each entry's value, finite and not 0
 */
#ifndef API_FORMATS_MATRIX_MATRIX_H
#define API_FORMATS_MATRIX_MATRIX_H

#include <stdio.h>

#include <tomo.h>

#include "api/base/problem.h"
#include "api/base/source.h"

#define MATRIX_FILE_NAME "matrix.csr"

struct matrix_shape {
    size_t row_count;
    size_t column_count;
    size_t entry_count;
};

/* Reads the header alone, and holds the file's length to it. The source stays the caller's. */
bool matrix_file_shape(struct source *source, struct matrix_shape *shape, struct problem *problem);

/* Checks every entry too. `*matrix` is for tomo_sparse_free, and NULL on failure. */
bool matrix_file_read(struct source *source, tomo_sparse **matrix, struct problem *problem);

bool matrix_file_write(FILE *out, const tomo_sparse *matrix, struct problem *problem);

#endif
