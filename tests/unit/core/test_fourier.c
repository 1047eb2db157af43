#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/fourier.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"

static const size_t LENGTHS[] = {1, 2, 5, 12, 17, 40};

static double complex naive_coefficient(size_t count, const float *samples, size_t frequency)
{
    double complex sum = 0;
    for (size_t index = 0; index < count; index++) {
        sum += samples[index] * cexp(-2 * M_PI * I * (double)(index * frequency) / (double)count);
    }
    return sum;
}

START_TEST(transforms_follow_the_definition)
{
    size_t count = LENGTHS[_i];
    float *samples = random_floats_new(&(struct random){_i}, count);
    struct fourier *fourier = NULL;
    struct fourier_buffers buffers;
    ck_assert_int_eq(fourier_new(count, &fourier), TOMO_OK);
    ck_assert_int_eq(fourier_buffers_new(fourier, &buffers), TOMO_OK);
    memcpy(buffers.samples, samples, count * sizeof *samples);
    fourier_forward(fourier, buffers);
    ck_assert_mem_eq(buffers.samples, samples, count * sizeof *samples);
    for (size_t index = 0; index <= count / 2; index++) {
        double complex expected = naive_coefficient(count, samples, index);
        ck_assert_double_lt(cabs(buffers.spectrum[index] - expected), 1e-5);
    }
    fourier_inverse(fourier, buffers);
    for (size_t index = 0; index < count; index++) {
        ck_assert_float_eq_tol(buffers.samples[index] / (float)count, samples[index], 1e-6F);
    }
    fourier_buffers_free(buffers);
    fourier_free(fourier);
    free(samples);
}
END_TEST

/* Plans a transform of its own, and moves a spike from the second sample to the fourth. */
static void shift_task(void *context, size_t index, int thread)
{
    (void)thread;
    size_t length = 8 + index;
    struct fourier *fourier = NULL;
    struct fourier_buffers buffers = {0};
    struct fourier_buffers kernel = {0};
    if (fourier_new(length, &fourier) == TOMO_OK &&
        fourier_buffers_new(fourier, &buffers) == TOMO_OK &&
        fourier_buffers_new(fourier, &kernel) == TOMO_OK) {
        for (size_t sample = 0; sample < length; sample++) {
            buffers.samples[sample] = sample == 1 ? 1 : 0;
            kernel.samples[sample] = sample == 2 ? 1 / (float)length : 0;
        }
        fourier_forward(fourier, kernel);
        fourier_filter(fourier, kernel.spectrum, buffers);
        ((float *)context)[index] = buffers.samples[3];
    }
    fourier_buffers_free(kernel);
    fourier_buffers_free(buffers);
    fourier_free(fourier);
}

START_TEST(several_threads_plan_and_filter_at_once)
{
    float spikes[200] = {0};
    struct threads threads = threads_new(4);
    tomo_team_run(threads.team, 200, shift_task, spikes);
    threads_free(threads);
    for (size_t index = 0; index < 200; index++) {
        ck_assert_float_eq_tol(spikes[index], 1, 1e-5F);
    }
}
END_TEST

START_TEST(quick_lengths_are_little_longer)
{
    for (size_t least = 3; least < 3000; least += 7) {
        ck_assert_uint_ge(fourier_quick_length(least), least);
        ck_assert_uint_le(3 * fourier_quick_length(least), 4 * least);
    }
    ck_assert_uint_eq(fourier_quick_length(2477), 2560);
}
END_TEST

START_TEST(impossible_lengths_are_refused)
{
    size_t lengths[] = {0, (size_t)1 << 31};
    struct fourier *fourier = NULL;
    ck_assert_int_eq(fourier_new(lengths[_i], &fourier), TOMO_INVALID);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("fourier", &tests);
    tcase_add_loop_test(tests, transforms_follow_the_definition, 0,
                        sizeof LENGTHS / sizeof *LENGTHS);
    tcase_add_test(tests, several_threads_plan_and_filter_at_once);
    tcase_add_test(tests, quick_lengths_are_little_longer);
    tcase_add_loop_test(tests, impossible_lengths_are_refused, 0, 2);
    return suite;
}
