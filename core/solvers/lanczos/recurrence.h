/*
 * Block Golub–Kahan–Lanczos bidiagonalisation of A, as ritz.h writes it.
 *
 * Only V is stored and reorthogonalised, which is enough for it and the values to be accurate. It
 * follows whatever the basis held at the start, and is orthogonal to that too. Once the basis spans
 * the whole space, zero vectors fill the last block.
 */
#ifndef CORE_SOLVERS_LANCZOS_RECURRENCE_H
#define CORE_SOLVERS_LANCZOS_RECURRENCE_H

#include <float.h>
#include <stdint.h>

#include "core/solvers/lanczos/basis.h"
#include "core/solvers/lanczos/products.h"
#include "core/solvers/lanczos/ritz.h"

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

#endif
