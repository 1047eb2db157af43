#include <math.h>

#include "tests/unit/support/discs.h"
#include "tests/unit/support/suite.h"
#include "tomo/limited.h"
#include "tomo/noise.h"

enum {
    VIEWS = 40,
    BINS = 100,
    COUNT = VIEWS * BINS
};

static const double degree = M_PI / 180;
static const struct disc holed[] = {
    {0.02, 3, -2, 42}, {-0.02, 15, 10, 9}, {-0.02, -12, -14, 12}, {.value = 0}};

static double angles[VIEWS];
static float values[COUNT];
static bool support[BINS * BINS];

/* A fan if `beam` is odd. */
static tomo_geometry scan(int beam, double arc, const struct disc *discs)
{
    tomo_geometry geometry = even_scan(VIEWS, BINS, arc * degree, angles);
    geometry.beam = beam % 2 ? TOMO_BEAM_FAN : TOMO_BEAM_PARALLEL;
    geometry.source_origin = geometry.source_detector = 300;
    project_discs(&geometry, discs, values);
    return geometry;
}

static tomo_outline outline_of(const tomo_geometry *geometry)
{
    tomo_outline outline;
    ck_assert_int_eq(tomo_find_outline(geometry, values, &outline, support), TOMO_OK);
    return outline;
}

static size_t pixels_lost(const struct disc *disc)
{
    size_t lost = 0;
    for (int row = 0; row < BINS; row++) {
        for (int column = 0; column < BINS; column++) {
            double distance = hypot(column - 49.5 - disc->x, 49.5 - row - disc->y);
            lost += distance < disc->radius && !support[row * BINS + column];
        }
    }
    return lost;
}

START_TEST(the_term_lies_along_the_middle_views_detector)
{
    const struct {
        double first;
        double arc;
        double least;
        double most;
    } cases[] = {{10, 40, 1, 1}, {160, 60, 1, 1}, {-300, 130, 0.2, 0.6}, {0, 170, 0, 0}};
    tomo_geometry geometry = even_scan(VIEWS, BINS, cases[_i].arc * degree, angles);
    for (size_t view = 0; view < VIEWS; view++) {
        angles[view] += cases[_i].first * degree;
    }
    tomo_directional directional;
    ck_assert_int_eq(tomo_follow_wedge(&geometry, &directional), TOMO_OK);
    ck_assert(directional.ratio >= cases[_i].least && directional.ratio <= cases[_i].most);
    double middle = (angles[0] + angles[VIEWS - 1]) / 2;
    ck_assert_double_eq_tol(directional.ratio * sin(directional.angle - middle), 0, 1e-6);
}
END_TEST

START_TEST(a_few_even_views_have_no_wedge)
{
    tomo_geometry geometry = even_scan(2 + (size_t)_i, BINS, M_PI, angles);
    tomo_directional directional;
    ck_assert_int_eq(tomo_follow_wedge(&geometry, &directional), TOMO_OK);
    ck_assert_double_eq(directional.ratio, 0);
}
END_TEST

START_TEST(a_disc_and_its_material_show_in_thirty_degrees)
{
    tomo_geometry geometry = scan(_i, 30, holed);
    tomo_add_noise(values, COUNT, _i < 2 ? 0 : 0.01, 1);
    tomo_outline outline = outline_of(&geometry);
    ck_assert_int_eq(outline.shape, TOMO_OUTLINE_CIRCLE);
    ck_assert_double_lt(hypot(outline.x - 3, outline.y + 2), 0.4);
    ck_assert_double_eq_tol(outline.half_width, 42, 0.2);
    ck_assert_uint_eq(pixels_lost(holed), 0);

    double attenuation = 0;
    ck_assert_int_eq(tomo_find_material(&geometry, values, &attenuation), TOMO_OK);
    ck_assert_double_eq_tol(attenuation, 0.02, 0.0002);
}
END_TEST

START_TEST(a_hull_loses_nothing_of_a_faint_or_truncated_part)
{
    const struct disc discs[] = {
        {0.05, -15, 5, 20}, {_i < 2 ? 0.01 : 0.05, _i < 2 ? 25 : 45, -20, 10}, {.value = 0}};
    tomo_geometry geometry = scan(_i, 180, discs);
    tomo_add_noise(values, COUNT, 0.01, 2);
    ck_assert_int_eq(outline_of(&geometry).shape, TOMO_OUTLINE_HULL);
    ck_assert_uint_eq(pixels_lost(&discs[0]) + pixels_lost(&discs[1]), 0);
    ck_assert(!support[15 * BINS + 70]);
}
END_TEST

START_TEST(without_an_edge_the_object_may_be_anywhere)
{
    tomo_geometry geometry = scan(0, 90, (struct disc[]){{_i, 0, 0, 80}, {.value = 0}});
    ck_assert_int_eq(outline_of(&geometry).shape, TOMO_OUTLINE_NONE);
    ck_assert_uint_eq(pixels_lost(&(struct disc){.radius = BINS}), 0);
}
END_TEST

START_TEST(a_dense_inclusion_or_a_shell_is_no_single_material)
{
    const struct disc inner[] = {{0.02, 10, 0, 10}, {-0.015, 0, 0, 40.5}};
    tomo_geometry geometry =
        scan(0, 60, (struct disc[]){{0.02, 0, 0, 42}, inner[_i], {.value = 0}});
    double attenuation = 1;
    ck_assert_int_eq(tomo_find_material(&geometry, values, &attenuation), TOMO_OK);
    ck_assert_double_eq(attenuation, 0);
}
END_TEST

START_TEST(a_value_that_is_not_finite_is_refused)
{
    tomo_geometry geometry = scan(0, 60, holed);
    values[77] = NAN;
    double found = 0;
    tomo_outline outline;
    ck_assert_int_eq(tomo_find_outline(&geometry, values, &outline, NULL), TOMO_INVALID);
    ck_assert_int_eq(tomo_find_hardening(&geometry, values, &found), TOMO_INVALID);
    ck_assert_int_eq(tomo_find_material(&geometry, values, &found), TOMO_INVALID);
}
END_TEST

/* Down to one pixel, bin, view and iteration, and with an axis far from the middle. */
START_TEST(any_small_scan_gives_an_image_within_its_bounds)
{
    tomo_geometry geometry = scan(_i, 7 * _i, holed);
    geometry.size = 1 + (size_t)_i % 9;
    geometry.bin_count = 1 + (size_t)_i * 7 % 23;
    geometry.view_count = 1 + (size_t)_i * 5 % 17;
    geometry.center = _i % 5 == 4 ? -40 : (double)geometry.bin_count / 2;
    project_discs(&geometry, (struct disc[]){{1, 0, 0, 1 + _i % 6}, {.value = 0}}, values);
    tomo_add_noise(values, COUNT, _i % 3, (uint64_t)_i);
    double hardening = 0;
    ck_assert_int_eq(tomo_find_hardening(&geometry, values, &hardening), TOMO_OK);
    ck_assert(isnan(hardening) || (hardening >= 0 && isfinite(hardening)));

    tomo_material_options options = {.attenuation = 1, .weight = NAN, .max_iterations = 1 + _i};
    float image[81];
    tomo_outcome outcome;
    ck_assert_int_eq(tomo_material_choose(&geometry, values, &options), TOMO_OK);
    ck_assert_int_eq(tomo_material_tv(&geometry, values, &options, image, &outcome), TOMO_OK);
    ck_assert_int_le(outcome.iterations, options.max_iterations);
    for (size_t pixel = 0; pixel < geometry.size * geometry.size; pixel++) {
        ck_assert(image[pixel] >= 0 && image[pixel] <= 1);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("limited", &tests);
    tcase_add_loop_test(tests, the_term_lies_along_the_middle_views_detector, 0, 4);
    tcase_add_loop_test(tests, a_few_even_views_have_no_wedge, 0, 6);
    tcase_add_loop_test(tests, a_disc_and_its_material_show_in_thirty_degrees, 0, 4);
    tcase_add_loop_test(tests, a_hull_loses_nothing_of_a_faint_or_truncated_part, 0, 4);
    tcase_add_loop_test(tests, without_an_edge_the_object_may_be_anywhere, 0, 2);
    tcase_add_loop_test(tests, a_dense_inclusion_or_a_shell_is_no_single_material, 0, 2);
    tcase_add_test(tests, a_value_that_is_not_finite_is_refused);
    tcase_add_loop_test(tests, any_small_scan_gives_an_image_within_its_bounds, 0, 30);
    return suite;
}
