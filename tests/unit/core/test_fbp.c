#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/analytic/stages.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo/fbp.h"
#include "tomo/phantom.h"

enum {
    SIZE = 64,
    PIXELS = SIZE * SIZE
};

static const tomo_ellipse DISC = {2, 0.25, -0.15, 0.6, 0.6, 0};

static float image[PIXELS];

struct setting {
    tomo_beam beam;
    double bins_per_pixel;
    double shift; /* of the axis, in pixels */
    double first; /* degrees */
    double arc;
};

static const struct setting SETTINGS[] = {
    {TOMO_BEAM_PARALLEL, 1, 0, 0, 180},    {TOMO_BEAM_PARALLEL, 1, 2.3, 33, -180},
    {TOMO_BEAM_PARALLEL, 0.7, 0, 0, 180},  {TOMO_BEAM_PARALLEL, 1.5, -1.1, 0, 180},
    {TOMO_BEAM_PARALLEL, 3, 0, 0, 180},    {TOMO_BEAM_PARALLEL, 1, 0, -50, 250},
    {TOMO_BEAM_PARALLEL, 1, 20.4, 0, 360}, {TOMO_BEAM_FAN, 1, 0, 0, 360},
    {TOMO_BEAM_FAN, 0.7, 1.3, 0, -360},    {TOMO_BEAM_FAN, 2.5, 0, 0, 360},
    {TOMO_BEAM_FAN, 1, -20.4, 0, 360},     {TOMO_BEAM_FAN, 1, 0, 0, 216},
    {TOMO_BEAM_FAN, 1, 0, 300, 216},       {TOMO_BEAM_FAN, 1, 1.3, 77, -220},
    {TOMO_BEAM_FAN, 1, 0, 10, 290},        {TOMO_BEAM_FAN, 1, 0, 10, 352},
};

/* The detector is as wide as the image, and a fan opens by 35°. */
static tomo_geometry *geometry_new(struct setting setting, size_t view_count)
{
    size_t bin_count = (size_t)(SIZE * setting.bins_per_pixel);
    tomo_geometry *geometry = shape_plain_new(SIZE, bin_count, view_count);
    for (size_t view = 0; view < view_count; view++) {
        double degrees = setting.first + setting.arc * (double)view / (double)view_count;
        ((double *)geometry->angles)[view] = degrees * M_PI / 180;
    }
    geometry->beam = setting.beam;
    geometry->center += setting.shift * setting.bins_per_pixel;
    geometry->pixel_size = 0.3;
    geometry->bin_size = (setting.beam == TOMO_BEAM_FAN ? 0.6 : 0.3) / setting.bins_per_pixel;
    geometry->source_origin = 30;
    geometry->source_detector = 60;
    return geometry;
}

static float *disc_sinogram_new(const tomo_geometry *geometry)
{
    float *sinogram = calloc(shape_row_count(geometry), sizeof *sinogram);
    tomo_phantom_project(&(tomo_phantom){&DISC, 1}, geometry, sinogram);
    return sinogram;
}

struct errors {
    double count;
    double sum;
    double most;
};

static void add_error(struct errors *errors, double error)
{
    errors->count++;
    errors->sum += error;
    errors->most = fmax(errors->most, fabs(error));
}

START_TEST(a_disc_has_its_value_and_the_corners_have_none)
{
    tomo_geometry *geometry = geometry_new(SETTINGS[_i], 360);
    float *sinogram = disc_sinogram_new(geometry);
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &(tomo_fbp_options){0}, image), TOMO_OK);
    struct errors inside = {0};
    struct errors corners = {0};
    for (int row = 0; row < SIZE; row++) {
        for (int column = 0; column < SIZE; column++) {
            double x = (2 * column + 1.0) / SIZE - 1;
            double y = 1 - (2 * row + 1.0) / SIZE;
            double value = image[row * SIZE + column] / DISC.value;
            if (hypot(x - DISC.x, y - DISC.y) < 0.75 * DISC.half_width) {
                add_error(&inside, value - 1);
            } else if (hypot(x, y) > 1.05) {
                add_error(&corners, value);
            }
        }
    }
    ck_assert_double_lt(fabs(inside.sum / inside.count), 0.002);
    ck_assert_double_lt(inside.most, 0.015);
    ck_assert_double_lt(fabs(corners.sum / corners.count), 0.002);
    ck_assert_double_lt(corners.most, 0.1);
    free(sinogram);
    free(geometry);
}
END_TEST

static double window(tomo_filter filter, double frequency)
{
    double phase = M_PI * frequency;
    return (double[]){1, sin(phase) / phase, cos(phase), 0.54 + 0.46 * cos(2 * phase),
                      0.5 + 0.5 * cos(2 * phase)}[filter];
}

START_TEST(a_kernel_has_the_spectrum_of_its_windowed_ramp)
{
    for (int step = 0; step < 10; step++) {
        double frequency = 0.01 + 0.05 * step;
        double response = 0;
        for (int distance = -2000; distance <= 2000; distance++) {
            response += ramp_kernel(_i, distance) * cos(2 * M_PI * frequency * distance);
        }
        ck_assert_double_eq_tol(response, frequency * window(_i, frequency), 1e-5);
    }
}
END_TEST

struct reports {
    int count;
    int most;
    double fraction;
};

static bool record(void *context, const tomo_progress *progress)
{
    struct reports *reports = context;
    ck_assert_int_eq(progress->iteration, 0);
    ck_assert_double_gt(progress->fraction, reports->fraction);
    reports->fraction = progress->fraction;
    return ++reports->count != reports->most;
}

/* A long detector makes the batches short. */
START_TEST(batches_add_up_report_and_can_be_cancelled)
{
    tomo_geometry *geometry = shape_plain_new(4, 40000, 60);
    float *sinogram = calloc(shape_row_count(geometry), sizeof *sinogram);
    tomo_ellipse wide = {2, 0, 0, 100, 100, 0};
    tomo_phantom_project(&(tomo_phantom){&wide, 1}, geometry, sinogram);
    struct reports reports = {0};
    tomo_fbp_options options = {.monitor = {record, &reports}};
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, image), TOMO_OK);
    ck_assert_int_gt(reports.count, 1);
    ck_assert_double_eq(reports.fraction, 1);
    ck_assert_float_eq_tol(image[5], 2, 0.002F);
    reports = (struct reports){.most = 1};
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, image), TOMO_CANCELLED);
    ck_assert_int_eq(reports.count, 1);
    free(sinogram);
    free(geometry);
}
END_TEST

START_TEST(a_team_changes_nothing_and_can_cancel)
{
    static float threaded[PIXELS];
    tomo_geometry *geometry = geometry_new((struct setting){_i, 1.5, 0, 0, 230}, 50);
    float *sinogram = disc_sinogram_new(geometry);
    struct threads threads = threads_new(3);
    tomo_fbp_options options = {.team = threads.team};
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &(tomo_fbp_options){0}, image), TOMO_OK);
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, threaded), TOMO_OK);
    ck_assert_mem_eq(threaded, image, sizeof image);
    tomo_team_cancel(threads.team);
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, threaded), TOMO_CANCELLED);
    threads_free(threads);
    free(sinogram);
    free(geometry);
}
END_TEST

START_TEST(awkward_geometries_give_a_finite_image)
{
    tomo_geometry *geometry = shape_new(_i);
    if (_i % 10 == 0) {
        geometry->center = _i % 20 == 0 ? DBL_MAX : -1e7;
    }
    if (_i % 3 == 0) {
        geometry->beam = TOMO_BEAM_FAN;
        geometry->source_origin =
            2 * geometry->bin_size + (0.75 * (double)geometry->size + 2) * geometry->pixel_size;
        geometry->source_detector = geometry->source_origin;
    }
    float *sinogram = random_floats_new(&(struct random){_i}, shape_row_count(geometry));
    float *found = calloc(shape_column_count(geometry), sizeof *found);
    found[0] = NAN;
    tomo_fbp_options options = {.filter = _i % 5};
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, found), TOMO_OK);
    ck_assert_float_finite(found[0]);
    ck_assert_uint_lt(tomo_fbp_bytes(geometry), 32 << 20);
    free(found);
    free(sinogram);
    free(geometry);
}
END_TEST

START_TEST(memory_does_not_grow_with_the_sinogram)
{
    tomo_geometry *geometry = shape_plain_new(2048, 2048, 20000);
    size_t image_bytes = shape_column_count(geometry) * sizeof(float);
    ck_assert_uint_gt(tomo_fbp_bytes(geometry), image_bytes);
    ck_assert_uint_lt(tomo_fbp_bytes(geometry), 6 * image_bytes);
    free(geometry);
}
END_TEST

START_TEST(bad_arguments_are_refused)
{
    tomo_geometry *geometry = geometry_new(SETTINGS[0], 4);
    float *sinogram = disc_sinogram_new(geometry);
    tomo_fbp_options options = {.filter = TOMO_FILTER_HANN + 1};
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, image), TOMO_INVALID);
    options.filter = TOMO_FILTER_RAM_LAK;
    sinogram[9] = NAN;
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, image), TOMO_INVALID);
    sinogram[9] = 1e30F;
    geometry->bin_size = geometry->pixel_size = 1e-15;
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, image), TOMO_DIVERGED);
    ((double *)geometry->angles)[3] = NAN;
    ck_assert_int_eq(tomo_fbp(geometry, sinogram, &options, image), TOMO_INVALID);
    geometry->bin_count = 0;
    ck_assert_uint_eq(tomo_fbp_bytes(geometry), SIZE_MAX);
    free(sinogram);
    free(geometry);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("fbp", &tests);
    tcase_add_loop_test(tests, a_team_changes_nothing_and_can_cancel, TOMO_BEAM_PARALLEL,
                        TOMO_BEAM_FAN + 1);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, a_disc_has_its_value_and_the_corners_have_none, 0,
                            sizeof SETTINGS / sizeof *SETTINGS);
        tcase_add_loop_test(tests, a_kernel_has_the_spectrum_of_its_windowed_ramp, 0, 5);
        tcase_add_test(tests, batches_add_up_report_and_can_be_cancelled);
        tcase_add_loop_test(tests, awkward_geometries_give_a_finite_image, 0, 100);
        tcase_add_test(tests, memory_does_not_grow_with_the_sinogram);
        tcase_add_test(tests, bad_arguments_are_refused);
    }
    return suite;
}
