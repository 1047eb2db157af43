#include <math.h>
#include <stdlib.h>

#include "core/runtime/even_filter.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"

static const size_t sizes[] = {1, 5, 16, 37, 64};

/* The response of the stencil below. */
static float *response_new(const struct even_filter *filter)
{
    size_t count = even_filter_frequency_count(filter);
    double turn = 2 * M_PI / (double)even_filter_period(filter);
    float *response = calloc(count * count, sizeof *response);
    ck_assert_ptr_nonnull(response);
    for (size_t across = 0; across < count; across++) {
        for (size_t down = 0; down < count; down++) {
            response[across * count + down] =
                (float)(3 + 2 * cos(turn * (double)across) - 4 * cos(turn * (double)down));
        }
    }
    return response;
}

static double padded(const float *image, size_t size, size_t period, size_t row, size_t column)
{
    row %= period;
    column %= period;
    return row < size && column < size ? image[row * size + column] : 0;
}

static double stencil(const float *image, size_t size, size_t period, size_t row, size_t column)
{
    return 3 * image[row * size + column] + padded(image, size, period, row, column + 1) +
           padded(image, size, period, row, column + period - 1) -
           2 * padded(image, size, period, row + 1, column) -
           2 * padded(image, size, period, row + period - 1, column);
}

START_TEST(it_convolves_the_padded_image)
{
    size_t size = sizes[_i];
    struct threads threads = threads_new(3);
    struct random random = {size};
    struct even_filter *filter = NULL;
    ck_assert_int_eq(even_filter_new(size, threads.team, &filter), TOMO_OK);
    float *response = response_new(filter);
    float *image = random_floats_new(&random, size * size);
    float *found = random_floats_new(&random, size * size);
    even_filter_apply(filter, response, found, found); /* leaves its scratch memory dirty */
    even_filter_apply(filter, response, image, found);

    double error = 0;
    for (size_t pixel = 0; pixel < size * size; pixel++) {
        double expected =
            stencil(image, size, even_filter_period(filter), pixel / size, pixel % size);
        error += fabs(found[pixel] - expected);
    }
    ck_assert_double_lt(error / (double)(size * size), 2e-6);

    even_filter_free(filter);
    threads_free(threads);
    free(response);
    free(image);
    free(found);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("even_filter", &tests);
    tcase_add_loop_test(tests, it_convolves_the_padded_image, 0, sizeof sizes / sizeof *sizes);
    return suite;
}
