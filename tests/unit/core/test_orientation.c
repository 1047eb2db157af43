#include <math.h>

#include "tests/unit/support/suite.h"
#include "tomo/orientation.h"

enum {
    SIDE = TOMO_THUMBNAIL_COUNT,
    AREA = SIDE * SIDE,
};

/* How the thumbnails are taken from a stack of views × rows × bins. */
enum order {
    UPRIGHT,
    HORIZONTAL,
    CUT_BY_BINS,
};

/* Of a Gaussian blob that circles the axis. */
static double line_integral(size_t view, size_t row, size_t bin)
{
    double middle = (SIDE - 1) / 2.0;
    size_t pair = view / 2;
    double angle = M_PI * ((double)pair + 0.05 * (double)(view % 2)) / (SIDE / 2.0);
    return exp(-(pow((double)bin - middle - 3 * cos(angle), 2) + pow((double)row - middle, 2)) / 6);
}

static tomo_thumbnails thumbnails_of(enum order order, bool as_counts)
{
    static float values[TOMO_THUMBNAIL_COUNT * AREA];
    for (size_t index = 0; index < sizeof values / sizeof *values; index++) {
        size_t number = index / AREA;
        size_t row = index / SIDE % SIDE;
        size_t column = index % SIDE;
        double value = line_integral(order == CUT_BY_BINS ? column : number,
                                     order == HORIZONTAL ? column : row,
                                     order == UPRIGHT      ? column
                                     : order == HORIZONTAL ? row
                                                           : number);
        values[index] = (float)(as_counts ? 1000 * exp(-value) : value);
    }
    return (tomo_thumbnails){values, SIDE, SIDE};
}

START_TEST(views_are_told_from_other_cuts)
{
    bool as_counts = _i;
    ck_assert_int_eq(tomo_look_like_views(thumbnails_of(UPRIGHT, as_counts), as_counts),
                     TOMO_VERDICT_YES);
    ck_assert_int_eq(tomo_look_like_views(thumbnails_of(CUT_BY_BINS, as_counts), as_counts),
                     TOMO_VERDICT_NO);
}
END_TEST

START_TEST(a_horizontal_axis_is_noticed)
{
    bool as_counts = _i;
    ck_assert(tomo_axis_looks_horizontal(thumbnails_of(HORIZONTAL, as_counts), as_counts));
    ck_assert(!tomo_axis_looks_horizontal(thumbnails_of(UPRIGHT, as_counts), as_counts));
}
END_TEST

START_TEST(nothing_is_told_without_values)
{
    float values[TOMO_THUMBNAIL_COUNT] = {NAN, INFINITY};
    tomo_thumbnails thumbnails = {values, (size_t)_i, 1};
    ck_assert_int_eq(tomo_look_like_views(thumbnails, false), TOMO_VERDICT_UNCLEAR);
    ck_assert(!tomo_axis_looks_horizontal(thumbnails, false));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("orientation", &tests);
    tcase_add_loop_test(tests, views_are_told_from_other_cuts, 0, 2);
    tcase_add_loop_test(tests, a_horizontal_axis_is_noticed, 0, 2);
    tcase_add_loop_test(tests, nothing_is_told_without_values, 0, 2);
    return suite;
}
