#include <float.h>
#include <math.h>

#include "core/prepare/photon_noise.h"
#include "tests/unit/support/suite.h"
#include "tomo/noise.h"

enum {
    COUNT = 200000
};

static float values[2][COUNT];

/* The expected values come from the same generator in Python, with its own logarithm. */
START_TEST(a_seed_gives_the_same_values_everywhere)
{
    const float expected[] = {-0.12474819F, 0.3627993F, -0.023950513F, -0.75909513F, 0.19700716F};
    float found[5] = {0};
    tomo_add_noise(found, 5, 1, 42);
    ck_assert_mem_eq(found, expected, sizeof expected);
}
END_TEST

START_TEST(it_is_added_and_has_the_normal_distribution)
{
    for (size_t index = 0; index < COUNT; index++) {
        values[0][index] = 10;
    }
    tomo_add_noise(values[0], COUNT, 3, _i);
    for (int deviations = -3; deviations <= 3; deviations++) {
        double below = 0;
        for (size_t index = 0; index < COUNT; index++) {
            below += values[0][index] < 10 + 3.0 * deviations;
        }
        double chance = erfc(-deviations * M_SQRT1_2) / 2;
        ck_assert_double_eq_tol(below, chance * COUNT, 4 * sqrt(chance * (1 - chance) * COUNT));
    }
}
END_TEST

static const double means[] = {0.7, 6, 10, 45, 3000};

START_TEST(photon_counts_have_the_poisson_distribution)
{
    const double photons = 1e4;
    double mean = means[_i];
    for (size_t index = 0; index < COUNT; index++) {
        values[0][index] = (float)-log(mean / photons);
    }
    add_photon_noise(values[0], COUNT, photons, 7);
    for (int deviations = -2; deviations <= 2; deviations++) {
        int most = (int)fmax(0, mean + deviations * sqrt(mean));
        double chance = 0;
        for (int count = 0; count <= most; count++) {
            chance += exp(count * log(mean) - mean - lgamma(count + 1));
        }
        double below = 0;
        for (size_t index = 0; index < COUNT; index++) {
            below += photons * exp(-(double)values[0][index]) < most + 0.75;
        }
        ck_assert_double_eq_tol(below, chance * COUNT, 4 * sqrt(chance * (1 - chance) * COUNT));
    }
}
END_TEST

START_TEST(neighbouring_values_and_seeds_are_uncorrelated)
{
    tomo_add_noise(values[0], COUNT, 1, 7);
    tomo_add_noise(values[1], COUNT, 1, 8);
    double with_next = 0;
    double with_other = 0;
    for (size_t index = 0; index + 1 < COUNT; index++) {
        with_next += values[0][index] * values[0][index + 1];
        with_other += values[0][index] * values[1][index];
    }
    ck_assert_double_lt(fmax(fabs(with_next), fabs(with_other)), 4 * sqrt(COUNT));
}
END_TEST

START_TEST(values_stay_finite)
{
    tomo_add_noise(values[0], 100, 1e300, 1);
    for (size_t index = 0; index < 100; index++) {
        ck_assert_float_eq(fabsf(values[0][index]), FLT_MAX);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("noise", &tests);
    tcase_add_test(tests, a_seed_gives_the_same_values_everywhere);
    tcase_add_loop_test(tests, it_is_added_and_has_the_normal_distribution, 0, 3);
    tcase_add_loop_test(tests, photon_counts_have_the_poisson_distribution, 0, 5);
    tcase_add_test(tests, neighbouring_values_and_seeds_are_uncorrelated);
    tcase_add_test(tests, values_stay_finite);
    return suite;
}
