#include <math.h>
#include <stdlib.h>

#include "tests/unit/support/discs.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tomo/noise.h"
#include "tomo/padding.h"

enum {
    VIEWS = 60,
    BINS = 100,
    COUNT = VIEWS * BINS
};

static double angles[VIEWS];
static float values[COUNT];

static tomo_padding find(const tomo_geometry *geometry)
{
    tomo_padding padding = {1, 1, TOMO_PAD_LAST_END};
    ck_assert_int_eq(tomo_find_padding(geometry, values, &padding), TOMO_OK);
    tomo_geometry padded = tomo_pad_geometry(geometry, padding);
    ck_assert_ptr_null(tomo_geometry_fault(&padded));
    return padding;
}

static tomo_padding find_for_disc(const tomo_geometry *geometry, double radius)
{
    project_discs(geometry, (struct disc[]){{0.01, 0, 0, radius}, {.value = 0}}, values);
    return find(geometry);
}

static tomo_geometry as_fan(tomo_geometry geometry, double source_origin)
{
    geometry.beam = TOMO_BEAM_FAN;
    geometry.source_origin = geometry.source_detector = source_origin;
    return geometry;
}

START_TEST(an_object_that_fits_needs_none)
{
    const struct {
        double radius;
        double noise;
        float offset;
        float stripe;
    } cases[] = {
        {49.4, 0, 0, 0}, {45, 0.2, 0, 0}, {45, 0.01, 0.04F, 0}, {10, 0, 0.01F, 0},
        {40, 0, 0, 1},   {0, 1, 0, 0},    {0, 0, 0, 0},
    };
    tomo_geometry geometry = even_scan(VIEWS, BINS, M_PI, angles);
    find_for_disc(&geometry, cases[_i].radius);
    tomo_add_noise(values, COUNT, cases[_i].noise, 1);
    for (size_t index = 0; index < COUNT; index++) {
        values[index] += cases[_i].offset + (index % BINS == 0 ? cases[_i].stripe : 0);
    }
    geometry.size = 96;
    tomo_padding padding = find(&geometry);
    ck_assert_uint_eq(padding.bins + padding.pixels, 0);
}
END_TEST

START_TEST(a_wide_disc_is_extrapolated_to_its_edge)
{
    tomo_geometry geometry = even_scan(VIEWS, BINS, M_PI, angles);
    geometry = _i ? as_fan(geometry, 200) : geometry;
    tomo_padding padding = find_for_disc(&geometry, 70);
    ck_assert(padding.pixels >= 20 && padding.pixels <= 24);

    tomo_geometry wide = tomo_pad_geometry(&geometry, padding);
    size_t count = VIEWS * wide.bin_count;
    float *padded = malloc(2 * count * sizeof *padded);
    ck_assert_ptr_nonnull(padded);
    tomo_pad_sinogram(&geometry, padding, values, padded);
    project_discs(&wide, (struct disc[]){{0.01, 0, 0, 70}, {.value = 0}}, padded + count);
    ck_assert_float_lt(padded[count], 0.2F);
    for (size_t index = 0; index < count; index++) {
        ck_assert_float_eq_tol(padded[index], padded[count + index], 0.03F);
    }
    free(padded);
}
END_TEST

START_TEST(a_small_image_needs_only_pixels)
{
    tomo_geometry geometry = even_scan(VIEWS, BINS, M_PI, angles);
    geometry.size = 30;
    geometry.pixel_size = 2;
    tomo_padding padding = find_for_disc(&geometry, 44);
    ck_assert_uint_eq(padding.bins, 0);
    ck_assert(padding.pixels >= 7 && padding.pixels <= 10);
}
END_TEST

START_TEST(a_full_turn_is_not_padded_at_its_short_end)
{
    tomo_geometry geometry = even_scan(VIEWS, BINS, 2 * M_PI, angles);
    geometry.center = _i ? 89 : 10;
    geometry.size = 180;
    tomo_padding padding = find_for_disc(&geometry, 80);
    ck_assert_uint_eq(padding.bins + padding.pixels, 0);

    padding = find_for_disc(&geometry, 110);
    tomo_geometry wide = tomo_pad_geometry(&geometry, padding);
    ck_assert_uint_gt(padding.bins, 0);
    ck_assert_uint_eq(wide.bin_count, BINS + padding.bins);
    ck_assert_double_eq(wide.center, _i ? 89 + (double)padding.bins : 10);
}
END_TEST

START_TEST(any_scan_is_padded_validly)
{
    struct random random = {_i};
    tomo_geometry geometry =
        even_scan(random_between(&random, 1, 9), random_between(&random, 1, BINS),
                  random_uniform(&random, 0, 9), angles);
    geometry.center += random_uniform(&random, -1, 1) * (_i % 3) * (double)geometry.bin_count / 2;
    if (_i % 2) {
        geometry = as_fan(geometry, 0.75 * (double)geometry.size + random_uniform(&random, 2, 9));
    }
    tomo_padding padding = find_for_disc(&geometry, exp(random_uniform(&random, 2, 9)));
    ck_assert_uint_le(padding.bins, (geometry.bin_count + 1) / 2);
    size_t count = geometry.view_count * tomo_pad_geometry(&geometry, padding).bin_count;
    float *padded = malloc(count * sizeof *padded);
    ck_assert_ptr_nonnull(padded);
    tomo_pad_sinogram(&geometry, padding, values, padded);
    for (size_t index = 0; index < count; index++) {
        ck_assert_float_finite(padded[index]);
    }
    free(padded);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("padding", &tests);
    tcase_add_loop_test(tests, an_object_that_fits_needs_none, 0, 7);
    tcase_add_loop_test(tests, a_wide_disc_is_extrapolated_to_its_edge, 0, 2);
    tcase_add_test(tests, a_small_image_needs_only_pixels);
    tcase_add_loop_test(tests, a_full_turn_is_not_padded_at_its_short_end, 0, 2);
    tcase_add_loop_test(tests, any_scan_is_padded_validly, 0, 40);
    return suite;
}
