/* X for people and for SciPy. Both read it in blocks of rows, so neither holds all of it. */
#ifndef API_FORMATS_MATRIX_EXPORT_H
#define API_FORMATS_MATRIX_EXPORT_H

#include <stdio.h>

#include <tomo.h>

#include "api/base/problem.h"

/* A CSR matrix for scipy.sparse.load_npz. `out` is an empty file that can seek. */
bool matrix_write_npz(FILE *out, tomo_operator *projector, struct problem *problem);

struct pooled_matrix {
    float *values; /* for free() */
    size_t width;
    size_t height;
};

/*
 * X itself where neither side passes `longest_side`. A longer side is cut into that many runs, and
 * each value is the mean magnitude of its block.
 */
bool matrix_pool(tomo_operator *projector, size_t longest_side, struct pooled_matrix *pooled,
                 struct problem *problem);

#endif
