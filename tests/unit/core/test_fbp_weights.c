#include <math.h>

#include "core/analytic/stages.h"
#include "core/released/released.h"
#include "tests/unit/support/suite.h"

#define DEGREE (M_PI / 180)

enum {
    BINS = 21,
    MOST_VIEWS = 1100
};

static double angles[MOST_VIEWS];
static size_t view_count;
static float found[MOST_VIEWS][BINS];

/* In degrees. */
static void add_views(double first, double step, size_t count)
{
    for (size_t view = 0; view < count; view++) {
        angles[view_count++] = (first + step * (double)view) * DEGREE;
    }
}

static void weigh(tomo_beam beam, double center)
{
    tomo_geometry geometry = {
        .beam = beam,
        .bin_count = BINS,
        .view_count = view_count,
        .angles = angles,
        .center = center,
        .bin_size = 1,
        .source_origin = 20,
        .source_detector = 40,
    };
    float ones[BINS];
    for (size_t bin = 0; bin < BINS; bin++) {
        ones[bin] = 1;
    }
    struct weights *weights = NULL;
    struct geometry converted = geometry_from_released(&geometry);
    ck_assert_int_eq(weights_new(&converted, &weights), TOMO_OK);
    for (size_t view = 0; view < view_count; view++) {
        weights_apply(weights, view, ones, found[view]);
    }
    weights_free(weights);
}

/* Of the central ray, in degrees. */
static void assert_weights(size_t first, size_t count, double expected)
{
    for (size_t view = first; view < first + count; view++) {
        ck_assert_double_eq_tol(found[view][BINS / 2] / DEGREE, expected, 1e-5 * expected);
    }
}

START_TEST(both_ends_of_a_turn_share_one_weight)
{
    add_views(0, 2, 91);
    weigh(TOMO_BEAM_PARALLEL, 10);
    assert_weights(0, 1, 1);
    assert_weights(1, 89, 2);
    assert_weights(90, 1, 1);
    add_views(182, 2, 90);
    weigh(TOMO_BEAM_FAN, 10);
    assert_weights(0, 1, 0.5);
    assert_weights(1, 179, 1);
    assert_weights(180, 1, 0.5);
}
END_TEST

START_TEST(several_turns_count_alike_though_they_do_not_quite_coincide)
{
    for (int turn = 0; turn < 3; turn++) {
        add_views(360.01 * turn, 10, 36);
    }
    weigh(_i == 0 ? TOMO_BEAM_PARALLEL : TOMO_BEAM_FAN, 10);
    assert_weights(0, 108, 180.0 / 108);
}
END_TEST

START_TEST(sparse_views_beside_dense_ones_keep_their_intervals)
{
    add_views(0, 0.5, 180);
    add_views(90, 6, 15);
    weigh(TOMO_BEAM_PARALLEL, 10);
    assert_weights(1, 179, 0.5);
    assert_weights(180, 1, 3.25);
    assert_weights(181, 14, 6);
}
END_TEST

START_TEST(a_few_dropped_views_are_bridged)
{
    add_views(0, 0.5, 100);
    add_views(52.5, 0.5, 255);
    weigh(TOMO_BEAM_PARALLEL, 10);
    assert_weights(0, 99, 0.5);
    assert_weights(99, 2, 1.75);
}
END_TEST

/* Each row is up to two arcs: the first angle, the step and the count. */
static const double WITH_MISSING_RANGES[][2][3] = {
    {{0, 1, 90}},
    {{170, 0.5, 61}},
    {{40, -1, 170}},
    {{0, 15, 5}},
    {{7, 1, 1}},
    {{7, 0, 5}},
    {{0, 1, 30}, {90, 1, 30}},
    {{0, 1, 60}, {120, 1, 1}},
    {{0, 1, 60}, {360, 1, 60}},
};

START_TEST(missing_ranges_are_not_heaped_onto_their_edges)
{
    for (int arc = 0; arc < 2; arc++) {
        add_views(WITH_MISSING_RANGES[_i][arc][0], WITH_MISSING_RANGES[_i][arc][1],
                  (size_t)WITH_MISSING_RANGES[_i][arc][2]);
    }
    for (tomo_beam beam = TOMO_BEAM_PARALLEL; beam <= TOMO_BEAM_FAN; beam++) {
        weigh(beam, 10);
        assert_weights(0, view_count, 180 / (double)view_count);
    }
}
END_TEST

/* As Parker published them, where γ has the other sign. */
static double parker(double beta, double gamma, double delta)
{
    double start = beta / (delta - gamma);
    double end = (M_PI + 2 * delta - beta) / (delta + gamma);
    return pow(sin(M_PI_4 * fmin(2, fmin(start, end))), 2);
}

START_TEST(a_short_scan_has_parkers_weights)
{
    add_views(100, 1, 210);
    weigh(TOMO_BEAM_FAN, 10);
    for (size_t view = 0; view < view_count; view++) {
        for (size_t bin = 0; bin < BINS; bin++) {
            double gamma = atan((10 - (double)bin) / 40);
            double share = parker(((double)view + 0.5) * DEGREE, gamma, 15 * DEGREE);
            ck_assert_double_eq_tol(found[view][bin] / DEGREE, share * cos(gamma), 1e-5);
        }
    }
}
END_TEST

START_TEST(an_over_scan_levels_out_at_a_half)
{
    add_views(0, 1, 350);
    weigh(TOMO_BEAM_FAN, 10);
    assert_weights(71, 28, 0.5);
    assert_weights(171, 8, 1);
}
END_TEST

START_TEST(what_one_side_of_the_detector_sees_counts_in_full)
{
    add_views(0, 1, 360);
    weigh(TOMO_BEAM_PARALLEL, 4);
    for (size_t bin = 0; bin < BINS; bin++) {
        double opposite = bin <= 8 ? found[0][8 - bin] : 0;
        ck_assert_double_eq_tol(found[0][bin] + opposite, DEGREE, 1e-8);
    }
    ck_assert_double_lt(found[0][0], 0.02 * DEGREE);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("fbp_weights", &tests);
    tcase_add_test(tests, both_ends_of_a_turn_share_one_weight);
    tcase_add_loop_test(tests, several_turns_count_alike_though_they_do_not_quite_coincide, 0, 2);
    tcase_add_test(tests, sparse_views_beside_dense_ones_keep_their_intervals);
    tcase_add_test(tests, a_few_dropped_views_are_bridged);
    tcase_add_loop_test(tests, missing_ranges_are_not_heaped_onto_their_edges, 0,
                        sizeof WITH_MISSING_RANGES / sizeof *WITH_MISSING_RANGES);
    tcase_add_test(tests, a_short_scan_has_parkers_weights);
    tcase_add_test(tests, an_over_scan_levels_out_at_a_half);
    tcase_add_test(tests, what_one_side_of_the_detector_sees_counts_in_full);
    return suite;
}
