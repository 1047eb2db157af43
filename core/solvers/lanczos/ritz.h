/*
 * The projected problem, in double: the B of A·V = U·B and Aᵀ·U = [V N]·[B C]ᵀ, where N is the next
 * block. [B C] is upper triangular, with WIDTH diagonals above the main one. B's singular values
 * are the Ritz values, and V times its right vectors the Ritz vectors.
 *
 * LAPACK cannot be cancelled, and ends the process on a bad argument. So it gets only finite
 * numbers, and only work of the order of size² at a time.
 */
#ifndef CORE_SOLVERS_LANCZOS_RITZ_H
#define CORE_SOLVERS_LANCZOS_RITZ_H

#include <stdbool.h>

#include "core/solvers/lanczos/kernels.h"
#include "tomo/team.h"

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

/* For a B of up to `capacity` rows, and up to `count` vectors. Released even after a failure. */
double ritz_bytes(size_t capacity, size_t count);
bool ritz_allocate(struct ritz *ritz, size_t capacity, size_t count);
void ritz_release(struct ritz *ritz);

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

#endif
