/* The values of a MAT file's variable, loaded by matio and seen as arrays. */
#ifndef API_FORMATS_MAT_VALUES_H
#define API_FORMATS_MAT_VALUES_H

#include <matio.h>

#include "api/formats/matrix/sparse_arrays.h"

/* The arrays borrow the variable's memory. `shape` is the variable's, but for axes of length 1. */
bool mat_values_dense(const struct decoding *decoding, const matvar_t *variable,
                      const struct shape *shape, struct array *array, struct problem *problem);
bool mat_values_sparse(const struct decoding *decoding, const matvar_t *variable,
                       struct sparse_arrays *arrays, struct problem *problem);

#endif
