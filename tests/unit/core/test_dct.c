#include <math.h>
#include <stdlib.h>

#include "core/runtime/dct.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"

static const size_t sizes[] = {1, 2, 3, 4, 15, 16, 17, 37, 270};

static double wave_at(size_t size, size_t wave, size_t pixel)
{
    double phase = M_PI * (double)wave * ((double)pixel + 0.5) / (double)size;
    return sqrt((wave ? 2.0 : 1.0) / (double)size) * cos(phase);
}

static double amplitude_by_definition(size_t size, const float *image, size_t wave)
{
    double sum = 0;
    for (size_t pixel = 0; pixel < size * size; pixel++) {
        sum += image[pixel] * wave_at(size, wave / size, pixel / size) *
               wave_at(size, wave % size, pixel % size);
    }
    return sum;
}

START_TEST(it_follows_the_definition_and_is_undone_in_place)
{
    size_t size = sizes[_i];
    size_t count = size * size;
    struct random random = {size};
    float *image = random_floats_new(&random, count);
    float *values = random_floats_new(&random, count);
    struct cosine *cosine;
    ck_assert_int_eq(cosine_new(size, NULL, &cosine), TOMO_OK);

    cosine_forward(cosine, 4, image, values);
    for (size_t wave = 0; wave < count; wave += size < 20 ? 1 : count / 20) {
        ck_assert_double_eq_tol(values[wave], 4 * amplitude_by_definition(size, image, wave), 1e-5);
    }
    cosine_inverse(cosine, 0.25, values, values);
    double squared_error = 0;
    for (size_t pixel = 0; pixel < count; pixel++) {
        squared_error += pow(values[pixel] - image[pixel], 2);
    }
    ck_assert_double_lt(sqrt(squared_error / (double)count), 1e-6);

    cosine_free(cosine);
    free(image);
    free(values);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("cosine", &tests);
    tcase_add_loop_test(tests, it_follows_the_definition_and_is_undone_in_place, 0,
                        sizeof sizes / sizeof *sizes);
    return suite;
}
