#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/sparse/sparse.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo/adrt.h"

static const size_t sizes[] = {1, 2, 3, 4, 5, 8, 13, 16, 22, 32, 47, 64};
enum {
    SIZE_COUNT = sizeof sizes / sizeof *sizes
};

static const double pixel_size = 0.25;

static size_t row_count_of(size_t size)
{
    size_t side = tomo_adrt_side(size);
    return 4 * (2 * side - 1) * side;
}

static tomo_operator *operator_new(size_t size, tomo_team *team)
{
    tomo_operator *projector = NULL;
    ck_assert_int_eq(tomo_adrt_new(size, pixel_size, team, &projector), TOMO_OK);
    return projector;
}

static float *floats_new(size_t count)
{
    float *values = malloc(count * sizeof *values);
    ck_assert_ptr_nonnull(values);
    memset(values, 0xff, count * sizeof *values); /* not a number, until it is written */
    return values;
}

/* Brady's definition of a digital line. */
static size_t rise(size_t side, size_t slope, size_t strip)
{
    size_t sum = 0;
    for (size_t half = side / 2; half > 0; half /= 2, slope /= 2) {
        sum += strip & half ? (slope + 1) / 2 : 0;
    }
    return sum;
}

/* The row of the one line of this quadrant and slope that passes through the pixel. */
static size_t row_through(size_t size, size_t pixel, size_t quadrant, size_t slope)
{
    size_t side = tomo_adrt_side(size);
    size_t row = pixel / size + (side - size) / 2;
    size_t column = pixel % size + (side - size) / 2;
    size_t strips[] = {row, column, column, side - 1 - row};
    size_t cells[] = {side - 1 - column, side - 1 - row, row, side - 1 - column};
    size_t offset = cells[quadrant] + rise(side, slope, strips[quadrant]);
    return (quadrant * (2 * side - 1) + offset) * side + slope;
}

START_TEST(products_follow_the_definition)
{
    struct random random = {_i};
    size_t size = sizes[_i];
    size_t side = tomo_adrt_side(size);
    size_t row_count = row_count_of(size);
    float *image = random_floats_new(&random, size * size);
    float *data = random_floats_new(&random, row_count);
    double *forward = calloc(row_count, sizeof *forward);
    double *adjoint = calloc(size * size, sizeof *adjoint);
    ck_assert(forward && adjoint);
    for (size_t pixel = 0; pixel < size * size; pixel++) {
        for (size_t view = 0; view < 4 * side; view++) {
            size_t row = row_through(size, pixel, view / side, view % side);
            forward[row] += pixel_size * image[pixel];
            adjoint[pixel] += pixel_size * data[row];
        }
    }
    tomo_operator *projector = operator_new(size, NULL);
    float *found = floats_new(row_count);
    tomo_operator_adjoint(projector, data, found);
    ck_assert_double_lt(relative_error(found, adjoint, size * size), 1e-6);
    tomo_operator_forward(projector, image, found);
    ck_assert_double_lt(relative_error(found, forward, row_count), 1e-6);
    tomo_operator_free(projector);
    free(image);
    free(data);
    free(forward);
    free(adjoint);
    free(found);
}
END_TEST

START_TEST(entries_follow_the_definition)
{
    size_t size = sizes[_i];
    size_t side = tomo_adrt_side(size);
    struct threads threads = threads_new(2);
    tomo_operator *projector = operator_new(size, threads.team);
    tomo_sparsity sparsity;
    ck_assert_int_eq(tomo_operator_sparsity(projector, &sparsity), TOMO_OK);
    ck_assert_uint_eq(sparsity.entry_count, 4 * side * size * size);
    ck_assert_uint_eq(sparsity.per_row.most, size);
    size_t right = 0;
    size_t empty = 0;
    for (size_t first = 0; first < sparsity.row_count; first += 777) {
        size_t count = sparsity.row_count - first < 777 ? sparsity.row_count - first : 777;
        tomo_sparse *rows = NULL;
        ck_assert_int_eq(tomo_operator_copy_rows(projector, first, count, &rows), TOMO_OK);
        ck_assert(sparse_is_valid(rows));
        for (size_t row = first; row < first + count; row++) {
            const size_t *starts = rows->row_starts + (row - first);
            size_t quadrant = row / side / (2 * side - 1);
            empty += starts[0] == starts[1];
            for (size_t entry = starts[0]; entry < starts[1]; entry++) {
                right += rows->values[entry] == pixel_size &&
                         row_through(size, rows->columns[entry], quadrant, row % side) == row;
            }
        }
        tomo_sparse_free(rows);
    }
    ck_assert_uint_eq(right, sparsity.entry_count);
    ck_assert_uint_eq(empty, sparsity.per_row.empty);
    tomo_operator_free(projector);
    threads_free(threads);
}
END_TEST

/* Large enough for several tiles and tasks in each pass. */
START_TEST(large_products_are_adjoint_and_ignore_the_thread_count)
{
    const size_t size = 301;
    size_t row_count = row_count_of(size);
    struct random random = {7};
    struct threads threads = threads_new(3);
    float *image = random_floats_new(&random, size * size);
    float *data[2];
    float *back[2];
    for (int run = 0; run < 2; run++) {
        tomo_operator *projector = operator_new(size, run ? threads.team : NULL);
        data[run] = floats_new(row_count);
        back[run] = floats_new(size * size);
        tomo_operator_forward(projector, image, data[run]);
        tomo_operator_adjoint(projector, data[run], back[run]);
        tomo_operator_free(projector);
    }
    ck_assert_mem_eq(data[0], data[1], row_count * sizeof(float));
    ck_assert_mem_eq(back[0], back[1], size * size * sizeof(float));
    double in_data = 0;
    double in_image = 0;
    for (size_t row = 0; row < row_count; row++) {
        in_data += (double)data[0][row] * data[0][row];
    }
    for (size_t pixel = 0; pixel < size * size; pixel++) {
        in_image += (double)image[pixel] * back[0][pixel];
    }
    ck_assert_double_eq_tol(in_image / in_data, 1, 1e-6);
    for (int run = 0; run < 2; run++) {
        free(data[run]);
        free(back[run]);
    }
    free(image);
    threads_free(threads);
}
END_TEST

START_TEST(impossible_sizes_are_refused)
{
    tomo_operator *projector = NULL;
    ck_assert_uint_eq(tomo_adrt_side(65), 128);
    ck_assert_uint_eq(tomo_adrt_side(TOMO_ADRT_LARGEST_SIZE), TOMO_ADRT_LARGEST_SIZE);
    ck_assert_uint_eq(tomo_adrt_bytes(SIZE_MAX), 0);
    ck_assert_int_eq(tomo_adrt_new(0, 1, NULL, &projector), TOMO_INVALID);
    ck_assert_int_eq(tomo_adrt_new(TOMO_ADRT_LARGEST_SIZE + 1, 1, NULL, &projector), TOMO_INVALID);
    ck_assert_int_eq(tomo_adrt_new(4, 0, NULL, &projector), TOMO_INVALID);
    ck_assert_int_eq(tomo_adrt_new(4, NAN, NULL, &projector), TOMO_INVALID);
}
END_TEST

struct watch {
    int cancel_at;
    tomo_progress last;
};

static bool watch_progress(void *context, const tomo_progress *progress)
{
    struct watch *watch = context;
    ck_assert_int_eq(progress->iteration, watch->last.iteration + 1);
    ck_assert(progress->iteration == 1 || progress->residual_norm < watch->last.residual_norm);
    watch->last = *progress;
    return progress->iteration != watch->cancel_at;
}

START_TEST(multigrid_inverts_the_transform)
{
    struct random random = {_i};
    size_t size = sizes[_i];
    struct threads threads = threads_new(2);
    tomo_operator *projector = operator_new(size, NULL);
    float *image = random_floats_new(&random, size * size);
    float *data = floats_new(row_count_of(size));
    float *found = floats_new(size * size);
    tomo_operator_forward(projector, image, data);
    struct watch watch = {0};
    tomo_adrt_fmg_options options = {size, pixel_size, 0, threads.team, {watch_progress, &watch}};
    tomo_outcome outcome;
    ck_assert_int_eq(tomo_adrt_fmg(data, &options, found, &outcome), TOMO_OK);
    ck_assert_int_eq(outcome.stop_reason, TOMO_STOP_STALLED);
    ck_assert_int_eq(outcome.iterations, watch.last.iteration);
    ck_assert_double_lt(outcome.relative_residual, 1e-5);
    float worst = 0;
    for (size_t pixel = 0; pixel < size * size; pixel++) {
        worst = fmaxf(worst, fabsf(found[pixel] - image[pixel]));
    }
    ck_assert_float_lt(worst, 1e-4F);
    tomo_operator_free(projector);
    free(image);
    free(data);
    free(found);
    threads_free(threads);
}
END_TEST

START_TEST(multigrid_stops_when_told_and_refuses_bad_data)
{
    enum {
        SIZE = 8
    };
    struct random random = {1};
    float *data = random_floats_new(&random, row_count_of(SIZE));
    float image[SIZE * SIZE];
    struct watch watch = {.cancel_at = 1};
    tomo_adrt_fmg_options options = {SIZE, 1, 2, NULL, {watch_progress, &watch}};
    tomo_outcome outcome;
    ck_assert_int_eq(tomo_adrt_fmg(data, &options, image, &outcome), TOMO_CANCELLED);

    watch = (struct watch){0};
    ck_assert_int_eq(tomo_adrt_fmg(data, &options, image, &outcome), TOMO_OK);
    ck_assert_int_eq(outcome.stop_reason, TOMO_STOP_ITERATION_LIMIT);
    ck_assert_int_eq(outcome.iterations, 2);
    ck_assert_double_eq_tol(outcome.residual_norm, watch.last.residual_norm, 1e-4);

    memset(data, 0, row_count_of(SIZE) * sizeof *data);
    ck_assert_int_eq(tomo_adrt_fmg(data, &options, image, &outcome), TOMO_OK);
    ck_assert_int_eq(outcome.stop_reason, TOMO_STOP_ZERO_SOLUTION);
    ck_assert_float_eq(image[SIZE + 1], 0);

    data[5] = INFINITY;
    ck_assert_int_eq(tomo_adrt_fmg(data, &options, image, &outcome), TOMO_INVALID);
    free(data);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("adrt", &tests);
    tcase_add_loop_test(tests, entries_follow_the_definition, 0, SIZE_COUNT);
    tcase_add_test(tests, large_products_are_adjoint_and_ignore_the_thread_count);
    tcase_add_loop_test(tests, multigrid_inverts_the_transform, 0, SIZE_COUNT - 2);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, products_follow_the_definition, 0, SIZE_COUNT);
        tcase_add_test(tests, impossible_sizes_are_refused);
        tcase_add_test(tests, multigrid_stops_when_told_and_refuses_bad_data);
    }
    return suite;
}
