/* A sparse matrix as the three arrays in which SciPy and MATLAB save one. */
#ifndef API_FORMATS_MATRIX_SPARSE_ARRAYS_H
#define API_FORMATS_MATRIX_SPARSE_ARRAYS_H

#include "api/formats/array/array.h"
#include "api/formats/array/upload.h"

enum sparse_layout {
    SPARSE_BY_ROWS,    /* `outer` says where each row starts; `inner` holds columns */
    SPARSE_BY_COLUMNS, /* `outer` says where each column starts; `inner` holds rows */
    SPARSE_COORDINATES /* `outer` holds rows; `inner` holds columns */
};

/* Indices count from 0. Nothing has been judged yet. */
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

void sparse_arrays_close(struct sparse_arrays *arrays);

#endif
