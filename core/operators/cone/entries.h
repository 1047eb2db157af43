/* A cone's entries, for the operator method copy_rows. */
#ifndef CORE_OPERATORS_CONE_ENTRIES_H
#define CORE_OPERATORS_CONE_ENTRIES_H

#include "core/operators/cone/cone.h"
#include "core/operators/sparse/sparse.h"

/* Gives entries_add, in any order, the entries of X's rows first … end − 1: a part of a detector
 * row. */
typedef void entry_lister(const void *source, size_t first, size_t end, struct sparse_rows *rows);

/* TOMO_UNSUPPORTED for a volume with more voxels than a matrix has numbers for columns. */
tomo_status cone_copy_rows(const struct cone *cone, entry_lister *list, const void *source,
                           size_t first, size_t count, tomo_sparse **rows);

static inline void entries_add(struct sparse_rows *rows, size_t ray, size_t voxel, double weight)
{
    size_t earlier = rows->lengths[ray - rows->first]++;
    if (rows->matrix) {
        size_t entry = rows->matrix->row_starts[ray - rows->first] + earlier;
        rows->matrix->columns[entry] = (uint32_t)voxel;
        rows->matrix->values[entry] = (float)weight;
    }
}

#endif
