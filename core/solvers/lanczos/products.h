/* Products of a whole block of vectors with A, which is X or, if X is wide, Xᵀ. */
#ifndef CORE_SOLVERS_LANCZOS_PRODUCTS_H
#define CORE_SOLVERS_LANCZOS_PRODUCTS_H

#include "core/runtime/vector.h"
#include "tomo/sparse.h"

/* A or Aᵀ. */
struct block_map {
    tomo_operator *projector;
    void (*apply)(tomo_operator *projector, const float *source, float *target);
    struct vector_space from;
    struct vector_space to;
    tomo_sparse *entries; /* NULL unless they have been copied */
    float *interleaved;   /* scratch, likewise */
};

struct tall_operator {
    struct block_map forward;
    struct block_map adjoint;
    bool transposed;
};

struct tall_operator tall_operator_of(tomo_operator *projector);

/*
 * An operator reads X once for each vector. With a copy of the entries, one reading serves a block.
 * Nothing is copied if X does not know them, or if they would take more than `most_bytes`.
 */
tomo_status tall_operator_copy_entries(struct tall_operator *matrix, double most_bytes);
void tall_operator_release(struct tall_operator *matrix);

void block_map_apply(const struct block_map *map, const float *source, float *target);

#endif
