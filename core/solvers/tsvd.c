/*
 * The truncated singular value decomposition (P. C. Hansen, 1987), from the singular vectors V of
 * X's shorter side alone.
 *
 * The other side's are Z = A·V·Σ⁻¹. Rounding spoils the columns of Z that have small values, and
 * taking Zᵀ for its inverse would square the condition number. So Z is inverted by conjugate
 * gradients, which take two or three iterations on a matrix that is so nearly orthogonal.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"
#include "core/solvers/lanczos/lanczos.h"
#include "core/solvers/problem.h"

enum {
    MOST_ITERATIONS = 8,
    ROUNDS = 2,
    LONG_VECTORS = 9, /* here and in cg_solve, at one time */
};

struct tsvd {
    struct tall_operator matrix;
    struct grid grid;
    struct basis *basis;
    const double *values; /* in the basis's order */
    float *between;       /* the coefficients that Z is inverted for, or from */
    float *coefficients;
};

static void divide_by_values(const struct tsvd *tsvd, const float *source, float *target)
{
    for (size_t index = 0; index < basis_count(tsvd->basis); index++) {
        target[index] = (float)(source[index] / tsvd->values[index]);
    }
}

/* vector = V·Σ⁻¹·coefficients */
static void synthesise(void *state, const float *coefficients, float *vector)
{
    const struct tsvd *tsvd = state;
    divide_by_values(tsvd, coefficients, tsvd->coefficients);
    basis_synthesise(tsvd->basis, tsvd->coefficients, vector);
}

/* coefficients = Σ⁻¹·Vᵀ·vector */
static void analyse(void *state, const float *vector, float *coefficients)
{
    const struct tsvd *tsvd = state;
    basis_analyse(tsvd->basis, vector, coefficients);
    divide_by_values(tsvd, coefficients, coefficients);
}

/* solution = Z⁺·known or, if X is wide, (Zᵀ)⁺·known. */
static tomo_status invert_z(struct tsvd *tsvd, const float *known, float *solution)
{
    static const tomo_operator_methods synthesis = {.forward = synthesise, .adjoint = analyse};
    static const tomo_operator_methods analysis = {.forward = analyse, .adjoint = synthesise};
    tomo_operator *x = tsvd->matrix.forward.projector;
    tomo_team *team = tomo_operator_team(x);
    bool is_wide = tsvd->matrix.transposed;
    struct extents coefficients = {1, {basis_count(tsvd->basis)}};
    struct operator_definition definition =
        is_wide ? (struct operator_definition){&analysis, tsvd, x->data, coefficients, team}
                : (struct operator_definition){&synthesis, tsvd, coefficients, x->image, team};
    tomo_operator *basis = NULL;
    struct inverse_problem z = {.grid = {.extent = {coefficients.lengths[0], 1, 1}}, .data = known};
    tomo_status status = operator_new(&definition, &basis);
    if (status == TOMO_OK) {
        status = is_wide ? operator_chain(basis, x, &z.projector)
                         : operator_chain(x, basis, &z.projector);
    }
    if (status == TOMO_OK) {
        tomo_cg_options options = {.tolerance = 1e-5, .max_iterations = MOST_ITERATIONS};
        z.grid = is_wide ? tsvd->grid : z.grid;
        status = cg_solve(&z, &options, solution, &(tomo_outcome){0});
    }
    tomo_operator_free(z.projector);
    tomo_operator_free(basis);
    return status == TOMO_INVALID ? TOMO_DIVERGED : status; /* `known` has overflowed */
}

/* image = X⁺·data, truncated. */
static tomo_status invert(struct tsvd *tsvd, const float *data, float *image)
{
    if (tsvd->matrix.transposed) {
        analyse(tsvd, data, tsvd->between);
        return invert_z(tsvd, tsvd->between, image);
    }
    tomo_status status = invert_z(tsvd, data, tsvd->between);
    synthesise(tsvd, tsvd->between, image);
    return status;
}

/*
 * Inverts the data and then the residual that is left, which recovers the digits that small values
 * cost. The data are scaled to norm 1 meanwhile, since a coefficient can be as large as their norm.
 */
static tomo_status solve(struct tsvd *tsvd, struct least_squares *system, float *image)
{
    const struct block_map *x =
        tsvd->matrix.transposed ? &tsvd->matrix.adjoint : &tsvd->matrix.forward;
    float *residual = vector_take(&system->arena, x->to);
    float *correction = vector_take(&system->arena, x->from);
    tsvd->between = vector_take(&system->arena, tsvd->matrix.forward.from);
    tsvd->coefficients = vector_take(&system->arena, tsvd->matrix.forward.from);
    tomo_status status = system->arena.status;
    for (int round = 0; round < ROUNDS && status == TOMO_OK; round++) {
        tomo_operator_forward(x->projector, image, residual);
        vector_combine(x->to, 1 / system->data_norm, system->data, -1, residual);
        status = invert(tsvd, residual, correction);
        vector_add_multiple(x->from, 1, correction, image);
    }
    vector_scale(x->from, system->data_norm, image, image);
    return status;
}

size_t tsvd_bytes(size_t row_count, const struct grid *grid, size_t rank)
{
    size_t column_count = grid_count(grid);
    size_t longer = larger_size(row_count, column_count);
    size_t shorter = larger_size(smaller_size(row_count, column_count), 1);

    /* LAPACK counts in 32 bits, and a band has 13 numbers for each of 4·rank + 256 vectors. */
    if (smaller_size(rank, shorter) > INT32_MAX / 64) {
        return SIZE_MAX;
    }
    double bytes = lanczos_bytes(longer, shorter, smaller_size(rank, shorter)) +
                   LONG_VECTORS * (double)longer * sizeof(float);
    return bytes < (double)PTRDIFF_MAX ? (size_t)bytes : SIZE_MAX;
}

tomo_status tsvd_solve(const struct inverse_problem *problem, const tomo_tsvd_options *options,
                       float *image, double *singular_values, tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_DIRECT};
    size_t rank = options->rank;
    struct least_squares system;
    tomo_status status = least_squares_prepare(&system, problem);
    if (rank == 0 || rank > smaller_size(system.data_space.length, system.image_space.length)) {
        status = TOMO_INVALID;
    }
    if (status != TOMO_OK ||
        tsvd_bytes(system.data_space.length, &problem->grid, rank) == SIZE_MAX) {
        return least_squares_release(&system, status == TOMO_OK ? TOMO_NO_MEMORY : status);
    }
    memset(image, 0, system.image_space.length * sizeof *image);
    struct tsvd tsvd = {tall_operator_of(system.projector), problem->grid,
                        .values = singular_values};
    struct progress progress = {.monitor = options->monitor, .team = system.data_space.team};
    status = lanczos_decompose(system.projector, rank, &progress, &tsvd.basis, singular_values);
    if (status == TOMO_OK && system.data_norm > 0 && basis_count(tsvd.basis) > 0) {
        status = solve(&tsvd, &system, image);
    }
    basis_free(tsvd.basis);
    if (status == TOMO_OK) {
        sort_descending(singular_values, rank);
        status = tomo_measure_residual(system.projector, system.data, image, outcome);
    }
    if (status == TOMO_OK) {
        status = progress_report(&progress, (tomo_progress){.fraction = 1});
    }
    return least_squares_release(&system, status);
}
