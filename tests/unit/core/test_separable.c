#include <math.h>
#include <stdlib.h>

#include "core/runtime/separable.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"

static const size_t shapes[][3] = {{1, 1, 1},   {2, 2, 1},     {3, 3, 1},   {4, 4, 1},
                                   {5, 5, 1},   {15, 15, 1},   {16, 16, 1}, {17, 17, 1},
                                   {37, 37, 1}, {270, 270, 1}, {64, 64, 1}, {1, 9, 1},
                                   {33, 6, 1},  {7, 18, 5},    {20, 3, 35}, {1, 1, 4}};

enum {
    SHAPE_COUNT = sizeof shapes / sizeof *shapes
};

static size_t count_of(const size_t *lengths)
{
    return lengths[0] * lengths[1] * lengths[2];
}

/* One shape's team has more threads than there are buffers for. */
static struct threads threads_for(int shape)
{
    return threads_new(shape == SHAPE_COUNT - 2 ? 40 : 3);
}

static double basis_function(const size_t *lengths, size_t mode, size_t pixel)
{
    double product = 1;
    for (int axis = 0; axis < 3; mode /= lengths[axis], pixel /= lengths[axis], axis++) {
        double length = (double)lengths[axis];
        double frequency = (double)(mode % lengths[axis]);
        double phase = M_PI * frequency * ((double)(pixel % lengths[axis]) + 0.5) / length;
        product *= sqrt((frequency > 0 ? 2 : 1) / length) * cos(phase);
    }
    return product;
}

START_TEST(the_dct_follows_its_definition_and_is_undone_in_place)
{
    const size_t *lengths = shapes[_i];
    size_t count = count_of(lengths);
    struct threads threads = threads_for(_i);
    struct arena arena = {0};
    struct random random = {count};
    float *image = random_floats_new(&random, count);
    float *values = random_floats_new(&random, count);
    struct dct dct;
    ck_assert_int_eq(dct_prepare(&dct, lengths, threads.team, &arena), TOMO_OK);

    dct_forward(&dct, 4, image, values);
    for (size_t mode = 0; mode < count; mode += count < 400 ? 1 : count / 20 + 1) {
        double sum = 0;
        for (size_t pixel = 0; pixel < count; pixel++) {
            sum += image[pixel] * basis_function(lengths, mode, pixel);
        }
        ck_assert_double_eq_tol(values[mode], 4 * sum, 1e-5);
    }
    dct_inverse(&dct, 0.25, values, values);
    double squared_error = 0;
    for (size_t pixel = 0; pixel < count; pixel++) {
        squared_error += pow(values[pixel] - image[pixel], 2);
    }
    ck_assert_double_lt(sqrt(squared_error / (double)count), 1e-6);

    separable_release(&dct.passes);
    arena_release(&arena);
    threads_free(threads);
    free(image);
    free(values);
}
END_TEST

/* The filter adds these multiples of its two neighbours along each axis to three times a pixel. */
static const double taps[3] = {1, -2, 0.5};

static void draw_response(struct even_filter *filter)
{
    const size_t *counts = filter->frequency_counts;
    for (size_t index = 0; index < count_of(counts); index++) {
        size_t frequencies[3] = {index / counts[1] / counts[2], index % counts[1],
                                 index / counts[1] % counts[2]};
        double sum = 3;
        for (int axis = 0; axis < 3 && axis < filter->passes.axis_count; axis++) {
            sum += 2 * taps[axis] *
                   cos(2 * M_PI * (double)frequencies[axis] / (double)filter->passes.periods[axis]);
        }
        filter->response[index] = (float)sum;
    }
}

static double convolve(const struct even_filter *filter, const float *image, size_t pixel)
{
    double sum = 3 * image[pixel];
    size_t stride = 1;
    for (int axis = 0; axis < 3 && axis < filter->passes.axis_count;
         stride *= filter->lengths[axis++]) {
        size_t period = filter->passes.periods[axis];
        size_t place = pixel / stride % filter->lengths[axis];
        size_t neighbours[2] = {(place + 1) % period, (place + period - 1) % period};
        for (int side = 0; side < 2; side++) {
            if (neighbours[side] < filter->lengths[axis]) {
                sum += taps[axis] * image[pixel - place * stride + neighbours[side] * stride];
            }
        }
    }
    return sum;
}

START_TEST(the_even_filter_convolves_the_padded_image)
{
    const size_t *lengths = shapes[_i / 2];
    size_t count = count_of(lengths);
    struct threads threads = threads_for(_i / 2);
    struct arena arena = {0};
    struct random random = {count};
    struct even_filter filter;
    ck_assert_int_eq(even_filter_prepare(&filter, 2 + _i % 2, lengths, threads.team, &arena),
                     TOMO_OK);
    draw_response(&filter);
    float *image = random_floats_new(&random, count);
    float *found = random_floats_new(&random, count);
    even_filter_apply(&filter, found, found); /* leaves its scratch memory dirty */
    even_filter_apply(&filter, image, found);

    double error = 0;
    for (size_t pixel = 0; pixel < count; pixel++) {
        error += fabs(found[pixel] - convolve(&filter, image, pixel));
    }
    ck_assert_double_lt(error / (double)count, 2e-6);

    separable_release(&filter.passes);
    arena_release(&arena);
    threads_free(threads);
    free(image);
    free(found);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("separable", &tests);
    tcase_add_loop_test(tests, the_dct_follows_its_definition_and_is_undone_in_place, 0,
                        SHAPE_COUNT);
    tcase_add_loop_test(tests, the_even_filter_convolves_the_padded_image, 0, 2 * SHAPE_COUNT);
    return suite;
}
