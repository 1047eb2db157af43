#include <math.h>
#include <stdlib.h>

#include "core/runtime/order.h"
#include "core/runtime/vector.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"

/* The last is longer than the most blocks of the usual length. */
static const size_t lengths[] = {1, 15, 16, 17, 1025, 16383, 16384, 100003, 4200001};
enum {
    LENGTH_COUNT = sizeof lengths / sizeof *lengths
};

START_TEST(sums_have_double_precision_and_ignore_the_thread_count)
{
    struct random random = {_i};
    struct threads threads = threads_new(3);
    struct vector_space alone = {lengths[_i], NULL};
    struct vector_space shared = {lengths[_i], threads.team};
    float *left = random_floats_new(&random, alone.length);
    float *right = random_floats_new(&random, alone.length);
    double expected = 0;
    for (size_t index = 0; index < alone.length; index++) {
        expected += (double)left[index] * right[index];
    }
    double found = vector_dot(alone, left, right);
    ck_assert_double_eq_tol(found, expected, 1e-14 * (double)alone.length);
    ck_assert_double_eq(vector_dot(shared, left, right), found);
    free(left);
    free(right);
    threads_free(threads);
}
END_TEST

START_TEST(a_step_moves_along_the_old_direction_and_measures_the_new)
{
    struct random random = {_i};
    struct threads threads = threads_new(2);
    size_t length = lengths[_i];
    float *position = random_floats_new(&random, length);
    float *direction = random_floats_new(&random, length);
    float *source = random_floats_new(&random, length);
    double *moved = calloc(length, sizeof *moved);
    double *turned = calloc(length, sizeof *turned);
    ck_assert(moved && turned);
    double square = 0;
    for (size_t index = 0; index < length; index++) {
        moved[index] = position[index] + 0.25 * direction[index];
        turned[index] = source[index] - 2.0 * direction[index];
        square += turned[index] * turned[index];
    }
    double norm = vector_advance((struct vector_space){length, threads.team},
                                 (struct vector_step){position, direction, source, 0.25, -2});
    ck_assert_double_eq_tol(norm / sqrt(square), 1, 1e-7);
    ck_assert_double_lt(relative_error(position, moved, length), 1e-7);
    ck_assert_double_lt(relative_error(direction, turned, length), 1e-7);
    free(position);
    free(direction);
    free(source);
    free(moved);
    free(turned);
    threads_free(threads);
}
END_TEST

START_TEST(norms_and_factors_may_lie_beyond_a_float)
{
    struct vector_space space = {2, NULL};
    float values[] = {0x3p-140F, 0x4p-140F};
    ck_assert_double_eq(vector_norm(space, values), 0x5p-140);
    vector_scale(space, 0x1p260, values, values);
    ck_assert_double_eq(vector_norm(space, values), 0x5p120);
    ck_assert_double_eq(vector_add_to_scaled(space, (float[]){0x3p120F, 0}, -1, values), 0x4p120);
}
END_TEST

/* Few levels make many ties. */
START_TEST(order_statistics_are_those_of_the_sorted_values)
{
    struct random random = {(uint64_t)_i};
    size_t count = (size_t)random_between(&random, 1, _i % 2 ? 30 : 3000);
    float *values = random_floats_new(&random, count);
    float *sorted = random_floats_new(&random, count);
    for (size_t index = 0; index < count; index++) {
        float level = roundf(values[index] * (float)(_i % 5));
        sorted[index] = values[index] = _i % 3 ? values[index] : level > 2 ? INFINITY : level;
    }
    sort_floats(sorted, count);
    size_t rank = (size_t)random_between(&random, 0, (int)count - 1);
    ck_assert(value_of_rank(values, count, rank) == sorted[rank]);
    ck_assert(lower_quartile(values, count) == sorted[count / 4]);
    free(values);
    free(sorted);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("vector", &tests);
    tcase_add_loop_test(tests, sums_have_double_precision_and_ignore_the_thread_count, 0,
                        LENGTH_COUNT);
    tcase_add_loop_test(tests, a_step_moves_along_the_old_direction_and_measures_the_new, 0,
                        LENGTH_COUNT - 1);
    tcase_add_test(tests, norms_and_factors_may_lie_beyond_a_float);
    tcase_add_loop_test(tests, order_statistics_are_those_of_the_sorted_values, 0, 30);
    return suite;
}
