#include <stdlib.h>
#include <string.h>

#include "core/analytic/fdk/fdk.h"
#include "core/operators/projector.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"

enum {
    MOST_VIEWS = 120,
    MOST_BINS = 48,
    MOST_VOXELS = 40 * 40 * 40,
};

/* A cone, and what it sees: noise, or a rod along the axis that has no ends. */
struct scene {
    struct geometry geometry;
    double angles[MOST_VIEWS];
    bool is_noise;
    size_t rows_read;
    size_t failing_row; /* counted from 1 */
};

static const double rod_x = 2;
static const double rod_y = -1.5;
static const double rod_radius = 11;

static float slab[MOST_VOXELS];
static float other[MOST_VOXELS];

static double through_rod(const struct tomo_scan *scan, size_t view, size_t row, size_t bin)
{
    double across = ((double)bin - scan->center) * scan->bin_size;
    bool is_curved = scan->methods == &curved_cone_scan;
    double fan = is_curved ? across / scan->source_detector : atan2(across, scan->source_detector);
    double level = is_curved ? scan->source_detector : hypot(across, scan->source_detector);
    double angle = scan->angles[view] - fan;
    double miss = scan->source_origin * sin(fan) - rod_x * cos(angle) - rod_y * sin(angle);
    double chord = 2 * sqrt(fmax(rod_radius * rod_radius - miss * miss, 0));
    return chord * hypot(level, ((double)row - scan->center_row) * scan->row_size) / level;
}

static tomo_status read_row(void *context, size_t row, float *sinogram)
{
    struct scene *scene = context;
    const struct tomo_scan *scan = &scene->geometry.scan;
    ck_assert_uint_lt(row, scan->row_count);
    struct random random = {row};
    for (size_t view = 0; view < scan->view_count; view++) {
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            *sinogram++ = (float)(scene->is_noise ? random_uniform(&random, -1, 1)
                                                  : through_rod(scan, view, row, bin));
        }
    }
    return ++scene->rows_read == scene->failing_row ? TOMO_UNSUPPORTED : TOMO_OK;
}

/* A wide cone, whose rays are 1 apart at the axis. The views come in no order. */
static void set_scene(struct scene *scene, size_t view_count, double degrees)
{
    *scene =
        (struct scene){.geometry = {
                           .scan = {&cone_scan, view_count, 40, 40, scene->angles, .center = 19.5,
                                    .bin_size = 1.5, .source_origin = 50, .source_detector = 75,
                                    .row_size = 1.5, .center_row = 19.5},
                           .grid = {{20, 20, 40}, {1, 1, 1}},
                       }};
    for (size_t view = 0; view < view_count; view++) {
        scene->angles[view * 7 % view_count] =
            1 + degrees * M_PI / 180 * (double)view / (double)view_count;
    }
}

static tomo_status run(struct scene *scene, struct fdk_options options, float *voxels)
{
    ck_assert(geometry_is_valid(&scene->geometry));
    options.band_rows = options.band_rows ? options.band_rows : FDK_MOST_BAND_ROWS;
    options.slice_size = scene->geometry.grid.spacing[AXIS_Z];
    return fdk(&scene->geometry, (struct fdk_source){read_row, scene}, &options, voxels);
}

static const struct setting {
    const struct scan_methods *methods;
    double degrees;
    double center;
    double row_size;
    double pixel_size;
    double slice_size;
    double image_x;
} SETTINGS[] = {
    {&cone_scan, 360, 19.5, 1.5, 1, 1, 0},   {&curved_cone_scan, 360, 19.5, 1.5, 1, 1, 0},
    {&cone_scan, 230, 19.5, 1.5, 1, 1, 0},   {&curved_cone_scan, 360, 7.25, 1.5, 1, 1, 0},
    {&cone_scan, 360, 20.3, 1, 0.7, 0.5, 4}, {&cone_scan, 360, 19.5, 1.5, 2, 4.5, 0},
};

/* The method is exact for an object that does not change along the axis, out to the last slices. */
START_TEST(a_rod_has_its_value_at_every_height)
{
    struct setting setting = SETTINGS[_i];
    struct scene scene;
    set_scene(&scene, MOST_VIEWS, setting.degrees);
    struct tomo_scan *scan = &scene.geometry.scan;
    scan->methods = setting.methods;
    scan->center = setting.center;
    scan->row_size = setting.row_size;
    size_t height = (size_t)fmin(40, 40 * setting.row_size / 1.5 / setting.slice_size);
    struct grid grid = scene.geometry.grid =
        (struct grid){{20, 20, height},
                      {setting.pixel_size, setting.pixel_size, setting.slice_size},
                      {setting.image_x}};
    ck_assert_int_eq(run(&scene, (struct fdk_options){0}, slab), TOMO_OK);
    for (size_t slice = 0; slice < height; slice++) {
        double worst = 0;
        for (size_t pixel = 0; pixel < 400; pixel++) {
            double radius =
                hypot(grid_x(&grid, pixel % 20) - rod_x, grid_y(&grid, pixel / 20) - rod_y);
            worst = radius < rod_radius - 4 ? fmax(worst, fabs(slab[slice * 400 + pixel] - 1.0))
                                            : worst;
        }
        ck_assert_double_lt(worst, 0.02);
    }
}
END_TEST

static void set_random_scene(struct scene *scene, struct random *random)
{
    set_scene(scene, 3 * (size_t)random_between(random, 1, 6), 360);
    scene->is_noise = true;
    struct tomo_scan *scan = &scene->geometry.scan;
    scan->methods = random_between(random, 0, 1) ? &cone_scan : &curved_cone_scan;
    scan->row_count = random_between(random, 1, 90);
    scan->bin_count = random_between(random, 4, MOST_BINS);
    scan->center = random_uniform(random, 0, (double)scan->bin_count);
    scan->center_row = random_uniform(random, 0, (double)scan->row_count - 1);
    size_t size = random_between(random, 1, 4) == 1 ? 35 : random_between(random, 1, 12);
    double pixel_size = random_uniform(random, 0.1, 1) * 50 / (0.75 * (double)size + 6);
    scene->geometry.grid = (struct grid){
        {size, size, random_between(random, 2, 40)},
        {pixel_size, pixel_size, exp(random_uniform(random, -1.5, 1.5))},
        {random_uniform(random, -2, 2) * pixel_size, 0, 0},
    };
}

static void assert_close(const float *values, const float *expected, size_t count, double largest)
{
    double worst = 0;
    for (size_t index = 0; index < count; index++) {
        double error = fabsf(values[index] - expected[index]);
        worst = error <= worst ? worst : error;
    }
    ck_assert_double_le(worst, 5e-4 * largest);
}

START_TEST(kernels_bands_and_slabs_change_only_the_rounding)
{
    struct random random = {_i};
    struct scene scene;
    set_random_scene(&scene, &random);
    struct grid whole = scene.geometry.grid;
    struct fdk_options options = {.common.instructions = TOMO_INSTRUCTIONS_PORTABLE};
    ck_assert_int_eq(run(&scene, options, slab), TOMO_OK);
    double largest = 0;
    for (size_t index = 0; index < grid_count(&whole); index++) {
        largest = fmax(largest, fabsf(slab[index]));
    }
    ck_assert_double_gt(largest, 0);

    options.band_rows = random_between(&random, 1, 40);
    options.common.instructions = _i % 4 ? TOMO_INSTRUCTIONS_BEST : TOMO_INSTRUCTIONS_PORTABLE;
    size_t cuts[] = {0, random_between(&random, 1, (int)whole.extent[AXIS_Z] - 1),
                     whole.extent[AXIS_Z]};
    for (size_t part = 0; part < 2; part++) {
        struct grid *grid = &scene.geometry.grid;
        grid->extent[AXIS_Z] = cuts[part + 1] - cuts[part];
        grid->origin[AXIS_Z] =
            (grid_z(&whole, cuts[part]) + grid_z(&whole, cuts[part + 1] - 1)) / 2;
        float *voxels = other + cuts[part] * whole.extent[AXIS_X] * whole.extent[AXIS_Y];
        ck_assert_int_eq(run(&scene, options, voxels), TOMO_OK);
    }
    assert_close(other, slab, grid_count(&whole), largest);
}
END_TEST

START_TEST(a_slab_reads_only_its_rows_and_none_beyond_the_detector)
{
    struct scene scene;
    set_scene(&scene, 12, 360);
    struct grid *grid = &scene.geometry.grid;
    grid->extent[AXIS_Z] = 2;
    ck_assert_int_eq(run(&scene, (struct fdk_options){0}, slab), TOMO_OK);
    ck_assert_uint_eq(scene.rows_read, 4);

    /* The first of the two slices is the last that the detector sees. */
    grid->origin[AXIS_Z] = 20;
    ck_assert_int_eq(run(&scene, (struct fdk_options){0}, slab), TOMO_OK);
    ck_assert_float_gt(slab[210], 0.9F);
    ck_assert_float_eq(slab[400 + 210], 0);

    grid->origin[AXIS_Z] = -30;
    scene.rows_read = 0;
    ck_assert_int_eq(run(&scene, (struct fdk_options){0}, slab), TOMO_OK);
    ck_assert_float_eq(slab[210], 0);
    ck_assert_uint_eq(scene.rows_read, 0);
}
END_TEST

START_TEST(memory_does_not_grow_with_the_detectors_height)
{
    struct scene scene;
    set_scene(&scene, 12, 360);
    struct fdk_options options = {.band_rows = 32, .slice_size = 1};
    double bytes = fdk_bytes(&scene.geometry, &options);
    scene.geometry.scan.row_count = 4000;
    scene.geometry.grid.origin[AXIS_Z] = 1500;
    ck_assert_double_eq(fdk_bytes(&scene.geometry, &options), bytes);
}
END_TEST

static bool stop_halfway(void *context, const tomo_progress *progress)
{
    *(double *)context = progress->fraction;
    return progress->fraction < 0.5;
}

START_TEST(a_failure_or_a_monitor_stops_it)
{
    struct scene scene;
    set_scene(&scene, 12, 360);
    double fraction = 0;
    struct fdk_options options = {.common.monitor = {stop_halfway, &fraction}, .band_rows = 10};
    ck_assert_int_eq(run(&scene, options, slab), TOMO_CANCELLED);
    ck_assert_double_eq_tol(fraction, 0.55, 0.1);

    scene.failing_row = scene.rows_read + 5;
    ck_assert_int_eq(run(&scene, options, slab), TOMO_UNSUPPORTED);
    ck_assert_uint_eq(scene.rows_read, scene.failing_row);

    options.common.filter = TOMO_FILTER_HANN + 1;
    ck_assert_int_eq(run(&scene, options, slab), TOMO_INVALID);
}
END_TEST

START_TEST(a_team_changes_nothing_and_can_cancel)
{
    struct scene scene;
    set_scene(&scene, 20, 360);
    scene.geometry.grid = (struct grid){{70, 70, 9}, {0.5, 0.5, 1}, {0}};
    struct threads threads = threads_new(3);
    struct fdk_options options = {.common.team = threads.team, .band_rows = 7};
    ck_assert_int_eq(run(&scene, options, slab), TOMO_OK);
    ck_assert_int_eq(run(&scene, (struct fdk_options){.band_rows = 7}, other), TOMO_OK);
    ck_assert_mem_eq(slab, other, grid_count(&scene.geometry.grid) * sizeof *slab);
    tomo_team_cancel(threads.team);
    ck_assert_int_eq(run(&scene, options, slab), TOMO_CANCELLED);
    threads_free(threads);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("fdk", &tests);
    tcase_add_test(tests, a_team_changes_nothing_and_can_cancel);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, a_rod_has_its_value_at_every_height, 0,
                            sizeof SETTINGS / sizeof *SETTINGS);
        tcase_add_loop_test(tests, kernels_bands_and_slabs_change_only_the_rounding, 0, 80);
        tcase_add_test(tests, a_slab_reads_only_its_rows_and_none_beyond_the_detector);
        tcase_add_test(tests, memory_does_not_grow_with_the_detectors_height);
        tcase_add_test(tests, a_failure_or_a_monitor_stops_it);
    }
    return suite;
}
