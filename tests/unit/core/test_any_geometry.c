/* Preparing and diagnosing know a scan only by its rays, and a grid may lie anywhere. */
#include <math.h>
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/recon/recon.h"
#include "tests/unit/support/discs.h"
#include "tests/unit/support/suite.h"

enum {
    VIEWS = 90,
    BINS = 100
};

static double angles[VIEWS];
static float values[VIEWS * BINS];

/* A detector on an arc about the source, which only this test's own table describes. */
static struct ray arc_ray(const struct tomo_scan *scan, double bin)
{
    double angle = (bin - scan->center) * scan->bin_size / scan->source_detector;
    return (struct ray){-angle, scan->source_origin * sin(angle)};
}

static double arc_bin_at(const struct tomo_scan *scan, double offset)
{
    double angle = asin(fmax(fmin(offset / scan->source_origin, 1), -1));
    return scan->center + angle * scan->source_detector / scan->bin_size;
}

static struct fault no_fault(const struct geometry *geometry)
{
    (void)geometry;
    return (struct fault){0};
}

static void project(const struct tomo_scan *scan, const struct disc *discs, size_t count,
                    float *sinogram)
{
    for (size_t index = 0; index < ray_count(scan); index++) {
        struct ray ray = ray_at(scan, index);
        double sum = 0;
        for (const struct disc *disc = discs; disc < discs + count; disc++) {
            double miss = ray.offset - disc->x * cos(ray.angle) - disc->y * sin(ray.angle);
            sum += 2 * disc->value * sqrt(fmax(disc->radius * disc->radius - miss * miss, 0));
        }
        sinogram[index] = (float)sum;
    }
}

/* A fan of 52°, whose field has a radius of 48. */
static struct geometry arc_geometry(double degrees, size_t size, double x, double y)
{
    static const struct scan_methods methods = {
        .fault = no_fault, .ray = arc_ray, .bin_at = arc_bin_at, .period = 2 * M_PI};
    even_scan(VIEWS, BINS, degrees * M_PI / 180, angles);
    return (struct geometry){
        .scan = {&methods, VIEWS, 1, BINS, angles, .center = 49.5, .bin_size = 2,
                 .source_origin = 110, .source_detector = 220},
        .grid = {{size, size, 1}, {1, 1, 1}, {x, y, 0}},
    };
}

static tomo_padding padding_for(const struct geometry *geometry, struct disc disc)
{
    project(&geometry->scan, &disc, 1, values);
    tomo_padding padding;
    ck_assert_int_eq(find_padding(geometry, values, &padding), TOMO_OK);
    return padding;
}

/* A full turn has opposite views, and the shorter arc leaves little but the centre of mass. */
START_TEST(the_axis_is_found)
{
    struct tomo_scan scan = arc_geometry(_i ? 360 : 200, BINS, 0, 0).scan;
    scan.center = 53.3;
    project(&scan, (struct disc[]){{0.02, 8, -5, 30}, {0.03, -10, 4, 7}}, 2, values);
    scan.center = NAN;
    tomo_axis axis;
    ck_assert_int_eq(find_center(&scan, values, NULL, &axis), TOMO_OK);
    ck_assert_double_eq_tol(axis.center, 53.3, 0.1);
}
END_TEST

START_TEST(a_wide_disc_is_extrapolated_along_the_arc)
{
    struct geometry geometry = arc_geometry(360, BINS, 0, 0);
    struct disc disc = {0.01, 0, 0, 65};
    tomo_padding padding = padding_for(&geometry, disc);
    struct tomo_scan wide = pad_geometry(&geometry, padding).scan;
    size_t count = ray_count(&wide);
    float *padded = malloc(2 * count * sizeof *padded);
    ck_assert_ptr_nonnull(padded);
    pad_sinogram(&geometry.scan, padding, values, padded);
    project(&wide, &disc, 1, padded + count);
    ck_assert_float_lt(padded[count], 0.2F);
    for (size_t index = 0; index < count; index++) {
        ck_assert_float_eq_tol(padded[index], padded[count + index], 0.03F);
    }
    free(padded);
}
END_TEST

START_TEST(the_padded_grid_holds_the_object_and_the_region)
{
    const double origins[][2] = {{25, 0}, {-18.3, 9.6}, {4, -60}, {0.2, 0.4}};
    struct geometry geometry = arc_geometry(360, 12, origins[_i][0], origins[_i][1]);
    tomo_padding padding = padding_for(&geometry, (struct disc){0.01, 0, 0, 40});
    struct grid grid = pad_geometry(&geometry, padding).grid;
    size_t size = grid.extent[AXIS_X];
    ck_assert(grid_x(&grid, 0) < -40 && grid_x(&grid, size - 1) > 40);
    ck_assert(grid_y(&grid, 0) > 40 && grid_y(&grid, size - 1) < -40);
    ck_assert_uint_le(size, _i == 2 ? 114 : 88);

    /* Each pixel holds its own position, which must come back in the region. */
    float *padded = malloc(grid_count(&grid) * sizeof *padded);
    ck_assert_ptr_nonnull(padded);
    for (size_t pixel = 0; pixel < grid_count(&grid); pixel++) {
        padded[pixel] = (float)(grid_x(&grid, pixel % size) + 20 * grid_y(&grid, pixel / size));
    }
    float image[12 * 12];
    crop_padding(&geometry.grid, padding, padded, image);
    for (size_t pixel = 0; pixel < grid_count(&geometry.grid); pixel++) {
        double position =
            grid_x(&geometry.grid, pixel % 12) + 20 * grid_y(&geometry.grid, pixel / 12);
        ck_assert_double_eq_tol(image[pixel], position, 1e-3);
    }
    free(padded);
}
END_TEST

START_TEST(a_region_that_holds_the_object_needs_no_padding)
{
    struct geometry geometry = arc_geometry(360, 30, 25, -12);
    tomo_padding padding = padding_for(&geometry, (struct disc){0.01, 25, -12, 14});
    ck_assert_uint_eq(padding.bins + padding.pixels, 0);
}
END_TEST

START_TEST(a_disc_with_a_hole_is_found_away_from_the_axis)
{
    enum {
        SIZE = 60
    };
    const struct disc discs[] = {{0.02, 14, -9, 27}, {-0.02, 20, -2, 8}};
    struct geometry geometry = arc_geometry(120, SIZE, 13.5, -8);
    project(&geometry.scan, discs, 2, values);
    tomo_outline outline;
    static bool support[SIZE * SIZE];
    ck_assert_int_eq(find_outline(&geometry, values, &outline, support), TOMO_OK);
    ck_assert_int_eq(outline.shape, TOMO_OUTLINE_CIRCLE);
    ck_assert_double_lt(hypot(outline.x - 14, outline.y + 9), 0.2);

    tomo_material_options options = {.weight = NAN, .max_iterations = 100};
    ck_assert_int_eq(find_material(&geometry.scan, values, &options.attenuation), TOMO_OK);
    ck_assert_double_eq_tol(options.attenuation, 0.02, 0.0002);
    static float image[SIZE * SIZE];
    tomo_outcome outcome;
    ck_assert_int_eq(material_choose(&geometry, values, &options), TOMO_OK);
    ck_assert_int_eq(material_tv(&geometry, values, NULL, &options, image, &outcome), TOMO_OK);
    for (size_t pixel = 0; pixel < grid_count(&geometry.grid); pixel++) {
        double x = grid_x(&geometry.grid, pixel % SIZE);
        double y = grid_y(&geometry.grid, pixel / SIZE);
        double in_disc = 27 - hypot(x - 14, y + 9);
        double in_material = fmin(in_disc, hypot(x - 20, y + 2) - 8);
        ck_assert(in_disc > 0 ? support[pixel] : in_disc > -2 || !support[pixel]);
        ck_assert(fabs(in_material) < 1 || (image[pixel] > 0.01) == (in_material > 0));
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("any geometry", &tests);
    tcase_add_loop_test(tests, the_axis_is_found, 0, 2);
    tcase_add_test(tests, a_wide_disc_is_extrapolated_along_the_arc);
    tcase_add_loop_test(tests, the_padded_grid_holds_the_object_and_the_region, 0, 4);
    tcase_add_test(tests, a_region_that_holds_the_object_needs_no_padding);
    tcase_add_test(tests, a_disc_with_a_hole_is_found_away_from_the_axis);
    return suite;
}
