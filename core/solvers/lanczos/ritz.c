/*
 * B's singular values and right vectors come from BᵀB. A double has the digits for that, since B is
 * known only to a float's precision.
 */
#include "core/solvers/lanczos/lanczos.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/vector.h"

/* These two are relative to the largest eigenvalue of BᵀB. Inverse iteration leaves vectors
 * orthogonal enough for floats unless their eigenvalues are nearer than the first. Its shift is off
 * by the second, so that rounding does not favour one copy of a repeated eigenvalue. */
#define NEAR_EIGENVALUES 1e-8
#define SHIFT_OFFSET 1e-14

enum {
    BAND = WIDTH + 1,
    FACTOR_BAND = 3 * WIDTH + 1, /* with the room that pivoting needs */
    WORKERS = 8,                 /* tasks that find vectors, each with its own factors */
    INVERSE_ITERATIONS = 3,
};

double ritz_bytes(size_t capacity, size_t count)
{
    double doubles = 2 * BAND + 1 + WORKERS * FACTOR_BAND + (double)count;
    double restart = (double)count * ((double)count + 1) * sizeof(double);
    return (double)capacity * (doubles * sizeof(double) + WORKERS * sizeof(lapack_int)) + restart;
}

struct ritz ritz_take(struct arena *arena, size_t capacity, size_t count)
{
    return (struct ritz){
        .band = arena_take(arena, capacity * BAND, sizeof(double)),
        .values = arena_take(arena, capacity, sizeof(double)),
        .vectors = arena_take(arena, capacity * count, sizeof(double)),
        .gram = arena_take(arena, capacity * BAND, sizeof(double)),
        .work = arena_take(arena, capacity * WORKERS * FACTOR_BAND, sizeof(double)),
        .pivots = arena_take(arena, capacity * WORKERS, sizeof(lapack_int)),
    };
}

static double norm_of(const double *vector, size_t count)
{
    return sqrt(dot_of_doubles(vector, vector, count));
}

static void fill_randomly(double *vector, size_t size, uint64_t seed)
{
    for (size_t index = 0; index < size; index++) {
        vector[index] = random_signed(&seed);
    }
}

/* Against `count` orthonormal others. Returns the part of the vector's norm that was left. */
static double orthonormalise(double *vector, size_t size, const double *others, size_t count)
{
    double before = norm_of(vector, size);
    for (size_t turn = 0; turn < 2 * count; turn++) {
        const double *other = others + turn % count * size;
        double overlap = dot_of_doubles(other, vector, size);
        for (size_t index = 0; index < size; index++) {
            vector[index] -= overlap * other[index];
        }
    }
    double norm = norm_of(vector, size);
    for (size_t index = 0; norm > 0 && index < size; index++) {
        vector[index] /= norm;
    }
    return norm > 0 ? norm / before : 0;
}

double ritz_coupling(const struct ritz *ritz)
{
    double norm = 0;
    for (size_t member = 0; member < WIDTH; member++) {
        const double *row = ritz_entry(ritz, ritz->size - WIDTH + member, ritz->size);
        norm = hypot(norm, norm_of(row, member + 1));
    }
    return norm;
}

tomo_status ritz_find_values(struct ritz *ritz)
{
    size_t size = ritz->size;
    memset(ritz->gram, 0, size * BAND * sizeof(double));
    for (size_t row = 0; row < size; row++) {
        size_t end = smaller_size(row + BAND, size);
        for (size_t one = row; one < end; one++) {
            for (size_t other = one; other < end; other++) {
                ritz->gram[one * BAND + other - one] +=
                    *ritz_entry(ritz, row, one) * *ritz_entry(ritz, row, other);
            }
        }
    }
    double *copy = memcpy(ritz->work, ritz->gram, size * BAND * sizeof(double));
    double *eigenvalues = copy + size * BAND;
    double unused = 0;
    lapack_int failed = LAPACKE_dsbev_work(LAPACK_COL_MAJOR, 'N', 'L', (lapack_int)size, WIDTH,
                                           copy, BAND, eigenvalues, &unused, 1, eigenvalues + size);
    for (size_t index = 0; index < size; index++) {
        ritz->values[index] = sqrt(fmax(0, eigenvalues[size - 1 - index]));
    }
    return failed ? TOMO_DIVERGED : TOMO_OK;
}

/* The LU factors of BᵀB − σ²·I. */
struct factors {
    lapack_int size;
    double *band;
    lapack_int *pivots;
};

static struct factors factorise(const struct ritz *ritz, size_t worker, double value)
{
    size_t size = ritz->size;
    double largest = fmax(value * value, ritz->values[0] * ritz->values[0]);
    struct factors factors = {(lapack_int)size, ritz->work + worker * size * FACTOR_BAND,
                              (lapack_int *)ritz->pivots + worker * size};
    double *diagonal = factors.band + 2 * WIDTH;
    memset(factors.band, 0, size * FACTOR_BAND * sizeof(double));
    for (size_t column = 0; column < size; column++) {
        for (size_t below = 0; below < smaller_size(BAND, size - column); below++) {
            double entry = ritz->gram[column * BAND + below];
            diagonal[column * FACTOR_BAND + below] = entry;
            diagonal[(column + below) * FACTOR_BAND - below] = entry;
        }
        diagonal[column * FACTOR_BAND] -= value * value + SHIFT_OFFSET * largest;
    }

    /* Its only failure is a zero pivot, and a small one in its place serves as well. */
    (void)LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, factors.size, factors.size, WIDTH, WIDTH,
                              factors.band, FACTOR_BAND, factors.pivots);
    for (size_t column = 0; column < size; column++) {
        double *pivot = &diagonal[column * FACTOR_BAND];
        *pivot = copysign(fmax(fabs(*pivot), DBL_EPSILON * largest), *pivot);
    }
    return factors;
}

static void solve(struct factors factors, double *vector)
{
    (void)LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', factors.size, WIDTH, WIDTH, 1, factors.band,
                              FACTOR_BAND, factors.pivots, vector, factors.size);
}

/* By inverse iteration, orthogonal to the `near_count` vectors that lie before it in memory. */
static void find_vector(const struct ritz *ritz, size_t worker, size_t index, size_t near_count,
                        double *vector)
{
    struct factors factors = factorise(ritz, worker, ritz->values[index]);
    fill_randomly(vector, ritz->size, index);
    for (int iteration = 0; iteration < INVERSE_ITERATIONS; iteration++) {
        solve(factors, vector);
        orthonormalise(vector, ritz->size, vector - near_count * ritz->size, near_count);
    }
}

static size_t count_near_before(const struct ritz *ritz, size_t index)
{
    const double *values = ritz->values;
    double reach = sqrt(values[index] * values[index] + NEAR_EIGENVALUES * values[0] * values[0]);
    size_t count = 0;
    while (count < index && values[index - count - 1] < reach) {
        count++;
    }
    return count;
}

struct search {
    const struct ritz *ritz;
    size_t count;
    const tomo_team *team;
};

/* Workers take turns, each with a whole chain of near values. */
static void find_chains(void *context, size_t worker, int thread)
{
    (void)thread;
    const struct search *search = context;
    const struct ritz *ritz = search->ritz;
    size_t chain = 0;
    for (size_t index = 0; index < search->count && !tomo_team_is_cancelled(search->team);
         index++) {
        size_t near_count = count_near_before(ritz, index);
        chain += near_count == 0;
        if (chain % WORKERS == worker) {
            find_vector(ritz, worker, index, near_count, ritz->vectors + index * ritz->size);
        }
    }
}

tomo_status ritz_find_vectors(struct ritz *ritz, size_t count, tomo_team *team)
{
    tomo_team_run(team, WORKERS, find_chains, &(struct search){ritz, count, team});
    return team_status(team);
}

/* couplings = Cᵀ·B·vector. Returns their norm. */
static double couple(const struct ritz *ritz, const double *vector, double *couplings)
{
    size_t size = ritz->size;
    memset(couplings, 0, WIDTH * sizeof *couplings);
    for (size_t row = size - WIDTH; row < size; row++) {
        double left = dot_of_doubles(ritz_entry(ritz, row, row), vector + row, size - row);
        for (size_t column = size; column <= row + WIDTH; column++) {
            couplings[column - size] += *ritz_entry(ritz, row, column) * left;
        }
    }
    return norm_of(couplings, WIDTH);
}

double ritz_residual(const struct ritz *ritz, size_t index)
{
    double couplings[WIDTH];
    return couple(ritz, ritz->vectors + index * ritz->size, couplings) / ritz->values[index];
}

double ritz_probe_residual(struct ritz *ritz, size_t index)
{
    double couplings[WIDTH];
    find_vector(ritz, 0, index, 0, ritz->vectors);
    return couple(ritz, ritz->vectors, couplings) / ritz->values[index];
}

/* If AᵀA·x = λ·x, then xᵀV = −xᵀN·CᵀB·(BᵀB − λ·I)⁻¹, and ‖xᵀN‖ ≤ 1. */
double ritz_hidden_component(struct ritz *ritz, double level)
{
    struct factors factors = factorise(ritz, 0, level);
    double bound = 0;
    for (size_t member = 0; member < WIDTH; member++) {
        double couplings[WIDTH];
        memset(ritz->vectors, 0, ritz->size * sizeof(double));
        ritz->vectors[member] = 1;
        solve(factors, ritz->vectors);
        bound = hypot(bound, couple(ritz, ritz->vectors, couplings));
    }
    return bound;
}

/* Makes one row of a square matrix orthonormal to the rows below it, whatever it held. */
static void complete_row(double *matrix, size_t size, size_t row)
{
    double *vector = matrix + row * size;
    if (orthonormalise(vector, size, vector + size, size - 1 - row) < 64 * DBL_EPSILON) {
        fill_randomly(vector, size, row);
        orthonormalise(vector, size, vector + size, size - 1 - row);
    }
}

/* Among the Ritz vectors, B is the diagonal Σ of the values, and C is full. */
struct reduction {
    size_t count;
    double *values;
    double *couplings;    /* C, column by column */
    double *left, *right; /* orthogonal, such that left·[Σ·rightᵀ C] is a band */
    double *column;       /* scratch */
};

/* Of [Σ·rightᵀ C]. */
static const double *column_of(const struct reduction *reduction, size_t column)
{
    size_t count = reduction->count;
    if (column >= count) {
        return reduction->couplings + (column - count) * count;
    }
    for (size_t index = 0; index < count; index++) {
        reduction->column[index] =
            reduction->values[index] * reduction->right[column * count + index];
    }
    return reduction->column;
}

/* One step of the Lanczos recurrence, backwards. */
static void reduce_row(struct ritz *ritz, const struct reduction *reduction, size_t row)
{
    size_t count = reduction->count;
    double *left = reduction->left + row * count;
    memcpy(left, column_of(reduction, row + WIDTH), count * sizeof *left);
    complete_row(reduction->left, count, row);
    for (size_t index = 0; index < count; index++) {
        reduction->right[row * count + index] = reduction->values[index] * left[index];
    }
    complete_row(reduction->right, count, row);
    for (size_t column = row; column <= row + WIDTH; column++) {
        *ritz_entry(ritz, row, column) = dot_of_doubles(left, column_of(reduction, column), count);
    }
}

tomo_status ritz_restart(struct ritz *ritz, const size_t *chosen, size_t count,
                         const tomo_team *team)
{
    struct reduction reduction = {
        .count = count,
        .values = ritz->work,
        .column = ritz->work + count,
        .couplings = ritz->work + 2 * count,
        .left = calloc(count * count + 1, sizeof(double)),
        .right = ritz->vectors,
    };
    if (!reduction.left) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < count; index++) {
        double couplings[WIDTH];
        reduction.values[index] = ritz->values[chosen[index]];
        couple(ritz, ritz->vectors + chosen[index] * ritz->size, couplings);
        for (size_t member = 0; member < WIDTH; member++) {
            reduction.couplings[member * count + index] =
                couplings[member] / reduction.values[index];
        }
    }
    for (size_t row = count; row-- > 0 && !tomo_team_is_cancelled(team);) {
        reduce_row(ritz, &reduction, row);
    }
    ritz->size = count;
    free(reduction.left);
    return team_status(team);
}
