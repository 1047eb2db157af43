/*
 * A list of orthonormal float vectors, and the dense algebra on it, which runs on a team. No result
 * depends on the number of threads; all are unspecified once the team is cancelled.
 */
#ifndef CORE_SOLVERS_LANCZOS_BASIS_H
#define CORE_SOLVERS_LANCZOS_BASIS_H

#include <stdbool.h>

#include "core/runtime/vector.h"
#include "core/solvers/lanczos/kernels.h"

struct basis;

/* In double, which cannot overflow. */
double basis_bytes(size_t length, size_t capacity);

/* An empty basis, or NULL without memory. */
struct basis *basis_new(struct vector_space space, size_t capacity);
void basis_free(struct basis *basis);

size_t basis_count(const struct basis *basis);
void basis_append_block(struct basis *basis, const float *block);
void basis_get_block(const struct basis *basis, size_t first, float *block);

/* Drops the vectors that are not marked. The rest stay in order. */
void basis_keep(struct basis *basis, const bool *kept);

/* coefficients = Vᵀ·vector, and vector = V·coefficients. */
void basis_analyse(struct basis *basis, const float *vector, float *coefficients);
void basis_synthesise(struct basis *basis, const float *coefficients, float *vector);

/* block −= V·Vᵀ·block */
void basis_project_out(struct basis *basis, float *block);

/*
 * Replaces the n vectors from `first` on by `count` ≤ n combinations of them. `weights` has room
 * for whole blocks of combinations, and basis_weight says where each weight goes.
 */
void basis_combine(struct basis *basis, size_t first, const float *weights, size_t count);

static inline float *basis_weight(float *weights, size_t n, size_t combination, size_t source)
{
    return &weights[(combination / WIDTH * n + source) * WIDTH + combination % WIDTH];
}

#endif
