#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/vector.h"
#include "core/solvers/lanczos/kernels.h"
#include "tests/unit/support/matrices.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo.h"

enum {
    MOST = 40 /* rows or columns of a dense matrix */
};

struct dense {
    size_t rows;
    size_t columns;
    float entries[MOST * MOST];
    float data[MOST];
};

enum kind {
    FULL,
    SCATTERED, /* a few ones, and many empty rows and columns */
    DIAGONAL,  /* of 0, 1, 2 and 3, so that values are repeated far more often than a block is wide
                */
    GRADED,    /* over eight orders of magnitude */
    RANK_ONE,
    KIND_COUNT,
};

static double entry_of(enum kind kind, size_t row, size_t column, struct random *random)
{
    switch (kind) {
    case SCATTERED:
        return random_between(random, 0, 24) == 0;
    case DIAGONAL:
        return row == column ? random_between(random, 0, 3) : 0;
    case GRADED:
        return random_uniform(random, -1, 1) * pow(10, -(double)(row + column) / 10);
    case RANK_ONE:
        return 1;
    default:
        return random_uniform(random, -1, 1);
    }
}

/* With data that X can fit, and in any units. */
static struct dense dense_of(enum kind kind, struct random *random)
{
    const double units[][2] = {{1, 1}, {1, 1e30}, {1, 1e-30}, {1e25, 1}, {1e-20, 1}};
    const double *unit = units[random_between(random, 0, 4)];
    int most = random_between(random, 0, 3) ? MOST : 6;
    struct dense dense = {.rows = random_between(random, 1, most)};
    dense.columns = random_between(random, 1, most);
    for (size_t row = 0; row < dense.rows; row++) {
        double sum = 0;
        for (size_t column = 0; column < dense.columns; column++) {
            double entry = entry_of(kind, row, column, random);
            dense.entries[row * dense.columns + column] = (float)(unit[0] * entry);
            sum += entry * cos((double)column);
        }
        dense.data[row] = (float)(unit[1] * sum);
    }
    return dense;
}

/* By a dense SVD in double. `values` gets them all, and a zero after them. */
static void solve_densely(const struct dense *dense, size_t rank, double *values, double *image)
{
    static double copy[MOST * MOST], left[MOST * MOST], right[MOST * MOST], unused[MOST];
    for (size_t entry = 0; entry < dense->rows * dense->columns; entry++) {
        copy[entry] = dense->entries[entry];
    }
    ck_assert_int_eq(LAPACKE_dgesvd(LAPACK_ROW_MAJOR, 'S', 'S', (int)dense->rows,
                                    (int)dense->columns, copy, (int)dense->columns, values, left,
                                    MOST, right, MOST, unused),
                     0);
    values[smaller_size(dense->rows, dense->columns)] = 0;
    for (size_t index = 0; index < rank; index++) {
        double coefficient = 0;
        for (size_t row = 0; row < dense->rows; row++) {
            coefficient += left[row * MOST + index] * dense->data[row] / values[index];
        }
        for (size_t column = 0; column < dense->columns; column++) {
            image[column] += coefficient * right[index * MOST + column];
        }
    }
}

static void compare_with_dense_svd(const struct dense *dense, size_t rank)
{
    tomo_operator *projector =
        matrix_operator_new(dense->rows, dense->columns, dense->entries, NULL);
    double values[MOST];
    float image[MOST];
    tomo_outcome outcome;
    tomo_tsvd_options options = {.rank = rank};
    ck_assert_int_eq(tomo_tsvd(projector, dense->data, &options, image, values, &outcome), TOMO_OK);
    tomo_operator_free(projector);

    size_t inverted = 0;
    while (inverted < rank && values[inverted] > 0) {
        inverted++;
    }
    double true_values[MOST + 1];
    double true_image[MOST] = {0};
    solve_densely(dense, inverted, true_values, true_image);
    for (size_t index = 0; index < rank; index++) {
        double allowed = (index < inverted ? 1e-6 : 5e-6) * true_values[0];
        ck_assert_double_le(fabs(values[index] - true_values[index]), allowed);
    }

    /* The image is as well defined as the last value is apart from the next. */
    double error = 0;
    double norm = 0;
    for (size_t column = 0; column < dense->columns; column++) {
        error = hypot(error, image[column] - true_image[column]);
        norm = hypot(norm, true_image[column]);
    }
    double gap = inverted > 0 ? true_values[inverted - 1] - true_values[inverted] : 1;
    double data_norm = vector_norm((struct vector_space){dense->rows, NULL}, dense->data);
    ck_assert_double_le(error * gap, inverted > 0 ? 2e-6 * (norm * true_values[0] + data_norm) : 0);
}

START_TEST(it_agrees_with_a_dense_svd)
{
    struct random random = {_i};
    for (int trial = 0; trial < 60; trial++) {
        struct dense dense = dense_of((enum kind)_i, &random);
        int full = (int)smaller_size(dense.rows, dense.columns);
        compare_with_dense_svd(&dense, trial % 2 ? full : random_between(&random, 1, full));
    }
}
END_TEST

/* Copies of the matrix of differences, whose values are 2·cos(j·π / (2·size + 1)). */
static tomo_operator *differences_new(size_t size, size_t copies, tomo_team *team)
{
    size_t order = size * copies;
    tomo_sparse *matrix = NULL;
    ck_assert_int_eq(tomo_sparse_new(order, order, 2 * order - copies, &matrix), TOMO_OK);
    size_t entry = 0;
    for (size_t row = 0; row < order; row++) {
        for (size_t column = row; column <= row + ((row + 1) % size > 0); column++) {
            matrix->columns[entry] = (uint32_t)column;
            matrix->values[entry++] = column == row ? 1 : -1;
        }
        matrix->row_starts[row + 1] = entry;
    }
    tomo_operator *projector = NULL;
    ck_assert_int_eq(tomo_sparse_operator_new(matrix, team, &projector), TOMO_OK);
    return projector;
}

/* The first are so crowded that the basis fills, and the others are repeated beyond a block. */
static const struct {
    size_t size;
    size_t copies;
    size_t rank;
} spectra[] = {{420, 1, 3}, {50, 6, 14}, {8, 11, 25}, {1, 300, 9}};

START_TEST(it_finds_crowded_and_repeated_values_and_zero_data_change_nothing)
{
    static const float zeros[420];
    float image[420] = {NAN};
    double values[25];
    tomo_outcome outcome;
    tomo_operator *projector = differences_new(spectra[_i].size, spectra[_i].copies, NULL);
    tomo_tsvd_options options = {.rank = spectra[_i].rank};
    ck_assert_int_eq(tomo_tsvd(projector, zeros, &options, image, values, &outcome), TOMO_OK);
    for (size_t index = 0; index < options.rank; index++) {
        size_t mode = index / spectra[_i].copies + 1;
        double angle = (double)mode * M_PI / (double)(2 * spectra[_i].size + 1);
        ck_assert_double_eq_tol(values[index], 2 * cos(angle), 1e-6);
    }
    ck_assert_mem_eq(image, zeros, sizeof image);
    ck_assert(outcome.relative_residual == 0 && outcome.stop_reason == TOMO_STOP_DIRECT);
    tomo_operator_free(projector);
}
END_TEST

enum {
    SIZE = 24,
    BINS = 35,
    RANK = 30
};

struct scan_result {
    float image[SIZE * SIZE];
    double values[RANK];
};

static void hidden_forward(void *state, const float *image, float *data)
{
    tomo_operator_forward(state, image, data);
}

static void hidden_adjoint(void *state, const float *data, float *image)
{
    tomo_operator_adjoint(state, data, image);
}

/* With `hidden`, through an operator that does not know its entries. */
static struct scan_result solve_scan(size_t views, int thread_count, bool hidden)
{
    static const tomo_operator_methods methods = {hidden_forward, .adjoint = hidden_adjoint};
    struct threads threads = threads_new(thread_count);
    tomo_geometry *geometry = shape_plain_new(SIZE, BINS, views);
    float *sinogram = random_floats_new(&(struct random){1}, views * BINS);
    tomo_operator *projector = NULL;
    tomo_operator *wrapper = NULL;
    tomo_projector_options projecting = {.team = threads.team};
    ck_assert_int_eq(tomo_projector_new(geometry, &projecting, &projector), TOMO_OK);
    tomo_operator_definition definition = {&methods, projector, views * BINS, (size_t)SIZE * SIZE,
                                           threads.team};
    ck_assert_int_eq(tomo_operator_new(&definition, &wrapper), TOMO_OK);
    struct scan_result result;
    ck_assert_int_eq(tomo_tsvd(hidden ? wrapper : projector, sinogram,
                               &(tomo_tsvd_options){.rank = RANK}, result.image, result.values,
                               &(tomo_outcome){0}),
                     TOMO_OK);
    tomo_operator_free(wrapper);
    tomo_operator_free(projector);
    free(sinogram);
    free(geometry);
    threads_free(threads);
    return result;
}

START_TEST(threads_change_no_bit_and_the_entries_are_not_needed)
{
    size_t views = _i ? 20 : 12; /* tall and wide */
    struct scan_result alone = solve_scan(views, 1, false);
    struct scan_result shared = solve_scan(views, 3, false);
    struct scan_result hidden = solve_scan(views, 1, true);
    ck_assert_mem_eq(&alone, &shared, sizeof alone);
    for (size_t index = 0; index < RANK; index++) {
        ck_assert_double_eq_tol(hidden.values[index] / alone.values[index], 1, 1e-6);
    }
}
END_TEST

struct watch {
    double fraction;
    int count;
    int cancel_at;
    tomo_team *team; /* cancels through this, if there is one */
};

static bool watch_report(void *context, const tomo_progress *progress)
{
    struct watch *watch = context;
    ck_assert(progress->iteration == 0 && progress->fraction > watch->fraction);
    watch->fraction = progress->fraction;
    if (++watch->count != watch->cancel_at) {
        return true;
    }
    tomo_team_cancel(watch->team);
    return watch->team != NULL;
}

static tomo_status solve_watched(struct watch *watch, bool through_team)
{
    struct threads threads = threads_new(2);
    watch->team = through_team ? threads.team : NULL;
    tomo_operator *projector = differences_new(5, 8, threads.team);
    float data[40] = {1};
    float image[40];
    double values[10];
    tomo_tsvd_options options = {10, {watch_report, watch}};
    tomo_status status = tomo_tsvd(projector, data, &options, image, values, &(tomo_outcome){0});
    tomo_operator_free(projector);
    threads_free(threads);
    return status;
}

START_TEST(progress_rises_to_one_and_any_report_can_cancel)
{
    struct watch whole = {0};
    ck_assert_int_eq(solve_watched(&whole, false), TOMO_OK);
    ck_assert(whole.fraction == 1 && whole.count > 5);
    for (int report = 1; report <= whole.count; report++) {
        struct watch watch = {.cancel_at = report};
        ck_assert_int_eq(solve_watched(&watch, _i), TOMO_CANCELLED);
        ck_assert_int_eq(watch.count, report);
    }
}
END_TEST

/* X is 2 × 3, and full of one weight. */
static const struct {
    float weight;
    float datum;
    size_t rank;
    tomo_status status;
} faults[] = {
    {1, 1, 0, TOMO_INVALID},       {1, 1, 3, TOMO_INVALID},
    {1, NAN, 1, TOMO_INVALID},     {FLT_MAX, 1, 2, TOMO_DIVERGED},
    {1e-42F, 1, 1, TOMO_DIVERGED}, {1e-3F, FLT_MAX, 1, TOMO_DIVERGED},
};

START_TEST(bad_ranks_and_numbers_out_of_range_are_refused)
{
    float weight = faults[_i].weight;
    tomo_operator *projector =
        matrix_operator_new(2, 3, (float[]){weight, weight, weight, weight, weight, weight}, NULL);
    float image[3];
    double values[3];
    tomo_status status =
        tomo_tsvd(projector, (float[]){faults[_i].datum, 1},
                  &(tomo_tsvd_options){.rank = faults[_i].rank}, image, values, &(tomo_outcome){0});
    ck_assert_int_eq(status, faults[_i].status);
    tomo_operator_free(projector);
}
END_TEST

START_TEST(its_memory_is_far_below_a_dense_matrix_and_cannot_overflow)
{
    size_t bytes = tomo_tsvd_bytes(9840, 6724, 200);
    ck_assert(bytes > sizeof(float) * 6724 * 200 && bytes < sizeof(float) * 9840 * 6724 / 2);
    ck_assert_uint_eq(tomo_tsvd_bytes(6724, 9840, 200), bytes);
    ck_assert_uint_eq(tomo_tsvd_bytes(SIZE_MAX, SIZE_MAX, 1), SIZE_MAX);
    ck_assert_uint_eq(tomo_tsvd_bytes(UINT32_MAX, UINT32_MAX, SIZE_MAX), SIZE_MAX);
}
END_TEST

/* Both kernels in turn. */
static void run_kernels(const struct lanczos_kernels *kernels, size_t count, float *block)
{
    float *pieces = random_floats_new(&(struct random){2}, count * PIECE);
    float products[3 * WIDTH];
    memcpy(block, pieces, PIECE * sizeof *block);
    block[3 * PIECE + 7] = 1;
    kernels->dot(pieces, count, block, products);
    ck_assert_float_eq(products[count * WIDTH - 1], pieces[(count - 1) * PIECE + 7]);
    kernels->accumulate(pieces, count, products, block);
    free(pieces);
}

START_TEST(every_instruction_set_gives_the_same_bits)
{
    float portable[WIDTH * PIECE] = {0};
    run_kernels(&lanczos_kernels_portable, _i, portable);
#ifdef __x86_64__
    if (tomo_instructions_available(TOMO_INSTRUCTIONS_AVX2)) {
        float avx2[WIDTH * PIECE] = {0};
        run_kernels(&lanczos_kernels_avx2, _i, avx2);
        ck_assert_mem_eq(avx2, portable, sizeof avx2);
    }
#endif
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("tsvd", &tests);
    tcase_add_loop_test(tests, threads_change_no_bit_and_the_entries_are_not_needed, 0, 2);
    tcase_add_loop_test(tests, progress_rises_to_one_and_any_report_can_cancel, 0, 2);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, it_agrees_with_a_dense_svd, 0, KIND_COUNT);
        tcase_add_loop_test(tests,
                            it_finds_crowded_and_repeated_values_and_zero_data_change_nothing, 0,
                            sizeof spectra / sizeof *spectra);
        tcase_add_loop_test(tests, bad_ranks_and_numbers_out_of_range_are_refused, 0,
                            sizeof faults / sizeof *faults);
        tcase_add_test(tests, its_memory_is_far_below_a_dense_matrix_and_cannot_overflow);
        tcase_add_loop_test(tests, every_instruction_set_gives_the_same_bits, 1, 4);
    }
    return suite;
}
