/*
 * The truncated pseudo-inverse, from the singular vectors V of X's shorter side alone.
 *
 * The other side's are Z = A·V·Σ⁻¹. Rounding spoils the columns of Z that have small values, and
 * taking Zᵀ for its inverse would square the condition number. So Z is inverted by conjugate
 * gradients, which take two or three iterations on a matrix that is so nearly orthogonal.
 */
#include "tomo/solver.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"
#include "core/solvers/lanczos/lanczos.h"

enum {
    MOST_ITERATIONS = 8,
    ROUNDS = 2,
    LONG_VECTORS = 9, /* here and in tomo_cg, at one time */
};

struct tsvd {
    struct tall_operator matrix;
    struct basis *basis;
    const double *values; /* in the basis's order */
    float *between;       /* the coefficients that Z is inverted for, or from */
    float *coefficients;
    float *short_vector;
};

static void divide_by_values(const struct tsvd *tsvd, const float *source, float *target)
{
    for (size_t index = 0; index < basis_count(tsvd->basis); index++) {
        target[index] = (float)(source[index] / tsvd->values[index]);
    }
}

/* vector = V·Σ⁻¹·coefficients */
static void synthesise(const struct tsvd *tsvd, const float *coefficients, float *vector)
{
    divide_by_values(tsvd, coefficients, tsvd->coefficients);
    basis_synthesise(tsvd->basis, tsvd->coefficients, vector);
}

/* coefficients = Σ⁻¹·Vᵀ·vector */
static void analyse(const struct tsvd *tsvd, const float *vector, float *coefficients)
{
    basis_analyse(tsvd->basis, vector, coefficients);
    divide_by_values(tsvd, coefficients, coefficients);
}

static void apply_z(void *state, const float *coefficients, float *vector)
{
    const struct tsvd *tsvd = state;
    synthesise(tsvd, coefficients, tsvd->short_vector);
    tsvd->matrix.forward.apply(tsvd->matrix.forward.projector, tsvd->short_vector, vector);
}

static void apply_z_transposed(void *state, const float *vector, float *coefficients)
{
    const struct tsvd *tsvd = state;
    tsvd->matrix.adjoint.apply(tsvd->matrix.adjoint.projector, vector, tsvd->short_vector);
    analyse(tsvd, tsvd->short_vector, coefficients);
}

/* solution = Z⁺·known or, if X is wide, (Zᵀ)⁺·known. */
static tomo_status invert_z(struct tsvd *tsvd, const float *known, float *solution)
{
    static const tomo_operator_methods z = {.forward = apply_z, .adjoint = apply_z_transposed};
    static const tomo_operator_methods z_transposed = {.forward = apply_z_transposed,
                                                       .adjoint = apply_z};
    struct vector_space rows = tsvd->matrix.forward.to;
    size_t count = basis_count(tsvd->basis);
    tomo_operator_definition definition =
        tsvd->matrix.transposed
            ? (tomo_operator_definition){&z_transposed, tsvd, count, rows.length, rows.team}
            : (tomo_operator_definition){&z, tsvd, rows.length, count, rows.team};
    tomo_operator *projector = NULL;
    tomo_status status = tomo_operator_new(&definition, &projector);
    if (status == TOMO_OK) {
        tomo_cg_options options = {.tolerance = 1e-5, .max_iterations = MOST_ITERATIONS};
        status = tomo_cg(projector, known, &options, solution, &(tomo_outcome){0});
    }
    tomo_operator_free(projector);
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
static tomo_status solve(struct tsvd *tsvd, const float *data, double data_norm, float *image)
{
    const struct block_map *x =
        tsvd->matrix.transposed ? &tsvd->matrix.adjoint : &tsvd->matrix.forward;
    float *residual = vector_new(x->to);
    float *correction = vector_new(x->from);
    tsvd->between = vector_new(tsvd->matrix.forward.from);
    tsvd->coefficients = vector_new(tsvd->matrix.forward.from);
    tsvd->short_vector = vector_new(tsvd->matrix.forward.from);
    bool allocated =
        residual && correction && tsvd->between && tsvd->coefficients && tsvd->short_vector;
    tomo_status status = allocated ? TOMO_OK : TOMO_NO_MEMORY;
    for (int round = 0; round < ROUNDS && status == TOMO_OK; round++) {
        tomo_operator_forward(x->projector, image, residual);
        vector_combine(x->to, 1 / data_norm, data, -1, residual);
        status = invert(tsvd, residual, correction);
        vector_add_multiple(x->from, 1, correction, image);
    }
    vector_scale(x->from, data_norm, image, image);
    free(residual);
    free(correction);
    free(tsvd->between);
    free(tsvd->coefficients);
    free(tsvd->short_vector);
    return status;
}

size_t tomo_tsvd_bytes(size_t row_count, size_t column_count, size_t rank)
{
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

tomo_status tomo_tsvd(tomo_operator *projector, const float *data, const tomo_tsvd_options *options,
                      float *image, double *singular_values, tomo_outcome *outcome)
{
    tomo_team *team = tomo_operator_team(projector);
    size_t row_count = tomo_operator_row_count(projector);
    size_t column_count = tomo_operator_column_count(projector);
    size_t rank = options->rank;
    double data_norm = vector_norm((struct vector_space){row_count, team}, data);
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_DIRECT};
    if (rank == 0 || rank > smaller_size(row_count, column_count) || !isfinite(data_norm)) {
        return TOMO_INVALID;
    }
    if (tomo_tsvd_bytes(row_count, column_count, rank) == SIZE_MAX) {
        return TOMO_NO_MEMORY;
    }
    memset(image, 0, column_count * sizeof *image);
    struct tsvd tsvd = {tall_operator_of(projector), .values = singular_values};
    struct progress progress = {.monitor = options->monitor, .team = team};
    tomo_status status =
        lanczos_decompose(projector, rank, &progress, &tsvd.basis, singular_values);
    if (status == TOMO_OK && data_norm > 0 && basis_count(tsvd.basis) > 0) {
        status = solve(&tsvd, data, data_norm, image);
    }
    basis_free(tsvd.basis);
    if (status == TOMO_OK) {
        sort_descending(singular_values, rank);
        status = tomo_measure_residual(projector, data, image, outcome);
    }
    if (status == TOMO_OK) {
        status = progress_report(&progress, (tomo_progress){.fraction = 1});
    }
    return tomo_team_is_cancelled(team) ? TOMO_CANCELLED : status;
}
