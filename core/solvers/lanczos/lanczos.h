/* The largest singular values of an operator, and their vectors on its shorter side. */
#ifndef CORE_SOLVERS_LANCZOS_LANCZOS_H
#define CORE_SOLVERS_LANCZOS_LANCZOS_H

#include <float.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/operators/operator.h"
#include "core/runtime/progress.h"
#include "core/solvers/lanczos/kernels.h"
#include "tomo/sparse.h"

/*
 * A list of orthonormal float vectors, and the dense algebra on it, which runs on a team. No result
 * depends on the number of threads; all are unspecified once the team is cancelled.
 */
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

/* Products of a whole block of vectors with A, which is X or, if X is wide, Xᵀ. */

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

/*
 * The projected problem, in double: the B of A·V = U·B and Aᵀ·U = [V N]·[B C]ᵀ, where N is the next
 * block. [B C] is upper triangular, with WIDTH diagonals above the main one. B's singular values
 * are the Ritz values, and V times its right vectors the Ritz vectors.
 *
 * LAPACK cannot be cancelled, and ends the process on a bad argument. So it gets only finite
 * numbers, and only work of the order of size² at a time.
 */
struct ritz {
    size_t size;     /* whole blocks */
    double *band;    /* [B C] */
    double *values;  /* descending */
    double *vectors; /* the right ones, each `size` long */
    double *gram;    /* BᵀB, as a band */
    double *work;
    void *pivots;
};

/* The entry of [B C] in that row and in a column from `row` to `row` + WIDTH. */
static inline double *ritz_entry(const struct ritz *ritz, size_t row, size_t column)
{
    return &ritz->band[row * WIDTH + column];
}

/* For a B of up to `capacity` rows, and up to `count` vectors. */
double ritz_bytes(size_t capacity, size_t count);
struct ritz ritz_take(struct arena *arena, size_t capacity, size_t count);

/* ‖C‖, Frobenius, which no residual exceeds. */
double ritz_coupling(const struct ritz *ritz);

/* Sets the values. B must not be empty. What follows needs this, and values above zero. */
tomo_status ritz_find_values(struct ritz *ritz);

/* Sets the vectors of the `count` largest values. */
tomo_status ritz_find_vectors(struct ritz *ritz, size_t count, tomo_team *team);

/* ‖Aᵀu − σ·v‖ for a vector that has been found. */
double ritz_residual(const struct ritz *ritz, size_t index);

/* The same for any value, with no vector found before or kept after. */
double ritz_probe_residual(struct ritz *ritz, size_t index);

/*
 * An upper bound on the first block's component along a singular vector of A whose value is
 * `level`, which must be above every Ritz value. The bound falls as the level rises.
 */
double ritz_hidden_component(struct ritz *ritz, double level);

/*
 * A thick restart: replaces [B C] by the band that has just the chosen values, in whole blocks, and
 * their residuals. `vectors` gets the count × count combinations of their Ritz vectors that are the
 * new V.
 */
tomo_status ritz_restart(struct ritz *ritz, const size_t *chosen, size_t count,
                         const tomo_team *team);

/*
 * Block Golub–Kahan–Lanczos bidiagonalisation of A, as `struct ritz` writes it.
 *
 * Only V is stored and reorthogonalised, which is enough for it and the values to be accurate. It
 * follows whatever the basis held at the start, and is orthogonal to that too. Once the basis spans
 * the whole space, zero vectors fill the last block.
 */

/* A residual this small, relative to ‖A‖, is no more than the rounding of a product. */
#define NEGLIGIBLE FLT_EPSILON

struct recurrence {
    struct tall_operator matrix;
    struct basis *basis;
    struct ritz ritz;
    float *u; /* U's last block; these three trade places, so each can hold either side's */
    float *v; /* the next block */
    float *spare;
    float *held; /* a copy of one of V's blocks */
    double norm; /* ‖A‖, from below */
    uint64_t random;
};

/* Begins with an empty B and a random block. */
void recurrence_start(struct recurrence *recurrence);

/* Adds a block to V. False if B is no longer finite. */
bool recurrence_step(struct recurrence *recurrence);

/* Finds U's last block again, after V and B have been replaced. */
void recurrence_resume(struct recurrence *recurrence);

/* The most that lanczos_decompose allocates. */
double lanczos_bytes(size_t row_count, size_t column_count, size_t rank);

/*
 * Makes a basis, for the caller to free, of the right vectors of A's `rank` largest values, less
 * those that are zero to a float's precision. `values` gets one for each vector, in the basis's
 * order, and then zeros. Where the rank splits a repeated value, the vectors that are taken are
 * arbitrary, but the same every time.
 */
tomo_status lanczos_decompose(tomo_operator *projector, size_t rank, struct progress *progress,
                              struct basis **basis, double *values);

#endif
