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

#include "api/formats/array/array.h"
#include "api/formats/upload/upload.h"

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

/* Takes entries in any order. The caller sets the first members, and leaves the others zero. */
struct matrix_builder {
    const struct decoding *decoding;
    const char *place;   /* what positions in messages count, such as "line" */
    size_t first_index;  /* of rows and columns in the file: 0 or 1 */
    double bytes_in_use; /* what the caller holds in memory meanwhile */

    size_t row_count;
    size_t column_count;
    size_t capacity;
    size_t count;
    struct matrix_entry *entries;
};

/* Numbers come as the file declares them, and are judged here. */
bool matrix_builder_begin(struct matrix_builder *builder, double row_count, double column_count,
                          double most_entries, struct problem *problem);
bool matrix_builder_add(struct matrix_builder *builder, size_t position, double row, double column,
                        double value, struct problem *problem);

/* Sums repeated entries, drops zeros and writes the file. */
bool matrix_builder_keep(struct matrix_builder *builder, struct problem *problem);

void matrix_builder_clear(struct matrix_builder *builder);

/* All of the builder's steps, for a dense array. */
bool matrix_keep_dense(const struct decoding *decoding, const struct array *array,
                       struct problem *problem);

enum sparse_layout {
    SPARSE_BY_ROWS,    /* `outer` says where each row starts; `inner` holds columns */
    SPARSE_BY_COLUMNS, /* `outer` says where each column starts; `inner` holds rows */
    SPARSE_COORDINATES /* `outer` holds rows; `inner` holds columns */
};

/* A matrix as SciPy and MATLAB save one. Indices count from 0. Nothing has been judged yet. */
struct sparse_arrays {
    enum sparse_layout layout;
    double row_count;
    double column_count;
    struct array outer;
    struct array inner;
    struct array values;
    double bytes_in_use; /* how much of this is held in memory */
};

/* Writes matrix.csr. */
bool sparse_arrays_keep(const struct decoding *decoding, const struct sparse_arrays *arrays,
                        struct problem *problem);

#endif
