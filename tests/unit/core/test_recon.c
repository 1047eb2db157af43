#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/recon/steps.h"
#include "tests/unit/support/suite.h"
#include "tomo.h"

enum {
    SIZE = 16,
    VIEWS = 12,
    ROWS = 5,
    BINS = 23,
    PIXELS = SIZE * SIZE,
};

static double angles[VIEWS];
static float views[VIEWS][ROWS][BINS];
static tomo_scan *scan;
static tomo_recipe recipe;
static tomo_data data;
static tomo_environment environment;

static struct {
    tomo_status status;
    char field[32];
    char codes[128];
    size_t count;
    double progress;
    float volume[ROWS][PIXELS];
} seen;

static void note_finding(void *context, const tomo_finding *finding)
{
    (void)context;
    seen.status = finding->status;
    seen.count += finding->count;
    snprintf(seen.field, sizeof seen.field, "%s", finding->field);
    if (finding->status == TOMO_OK && !strstr(seen.codes, finding->code)) {
        size_t length = strlen(seen.codes);
        snprintf(seen.codes + length, sizeof seen.codes - length, "%s ", finding->code);
    }
}

static bool take_block(void *context, const tomo_block *block)
{
    (void)context;
    ck_assert_uint_eq(block->slice_count, 1);
    ck_assert_uint_ge(block->residual_count, 1);
    memcpy(seen.volume[block->first_slice], block->image, sizeof seen.volume[0]);
    return true;
}

/* Each row is brighter than the one before. */
static void set_up(void)
{
    static float sinogram[VIEWS][BINS];
    for (int view = 0; view < VIEWS; view++) {
        angles[view] = view * M_PI / VIEWS;
    }
    tomo_geometry geometry = {.size = SIZE,
                              .bin_count = BINS,
                              .view_count = VIEWS,
                              .angles = angles,
                              .center = (BINS - 1) / 2.0,
                              .bin_size = 1,
                              .pixel_size = 1};
    tomo_phantom head = tomo_phantom_shepp_logan();
    tomo_phantom_project(&head, &geometry, sinogram[0]);
    for (int index = 0; index < VIEWS * ROWS * BINS; index++) {
        int view = index / BINS / ROWS;
        int row = index / BINS % ROWS;
        views[view][row][index % BINS] = (float)(row + 1) * sinogram[view][index % BINS];
    }
    tomo_scan_description description = {sizeof description, TOMO_SCAN_PARALLEL, VIEWS, ROWS, BINS,
                                         .angles = angles};
    ck_assert_int_eq(tomo_scan_new(&description, &scan), TOMO_OK);
    tomo_recipe_init(&recipe, sizeof recipe, scan);
    recipe.size = SIZE;
    data = (tomo_data){sizeof data, .views = views[0][0]};
    environment = (tomo_environment){sizeof environment, .note_finding = note_finding};
    memset(&seen, 0, sizeof seen);
}

static void tear_down(void)
{
    tomo_scan_free(scan);
}

START_TEST(workers_with_the_chosen_recipe_give_what_the_one_call_gives)
{
    recipe.method = _i;
    recipe.resamples_to_adrt = _i == TOMO_METHOD_ADRT_FMG;
    recipe.center = TOMO_AUTO;
    recipe.noise = 0.01;
    recipe.views = 10;
    float *volume = NULL;
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, NULL, &volume), TOMO_OK);
    ck_assert_double_eq_tol(recipe.center, (BINS - 1) / 2.0, 0.5);

    environment.take_block = take_block;
    for (size_t slice = ROWS; slice-- > 0;) {
        tomo_recipe copy = recipe;
        tomo_reconstruction *worker = NULL;
        ck_assert_int_eq(tomo_reconstruction_new(&copy, &data, &environment, &worker), TOMO_OK);
        ck_assert_mem_eq(&copy, &recipe, sizeof recipe);
        ck_assert_int_eq(tomo_reconstruction_solve(worker, slice, 1), TOMO_OK);
        ck_assert_int_eq(tomo_reconstruction_solve(worker, ROWS, 1), TOMO_INVALID);
        tomo_reconstruction_free(worker);
    }
    ck_assert_mem_eq(seen.volume, volume, sizeof seen.volume);
    ck_assert_float_gt(volume[PIXELS / 2 + SIZE / 2], 0);
    free(volume);
}
END_TEST

START_TEST(completing_a_recipe_again_changes_nothing)
{
    recipe.method = _i;
    recipe.resamples_to_adrt = _i == TOMO_METHOD_ADRT_FMG;
    recipe.penalty = TOMO_PENALTY_NONE;
    ck_assert_int_eq(tomo_recipe_complete(&recipe, NULL, NULL, NULL), TOMO_OK);
    tomo_recipe again = recipe;
    ck_assert_int_eq(tomo_recipe_complete(&again, NULL, NULL, NULL), TOMO_OK);
    ck_assert_mem_eq(&again, &recipe, sizeof recipe);
}
END_TEST

static void assert_refused(tomo_status status, const char *field)
{
    float *volume = views[0][0];
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, &environment, &volume), status);
    ck_assert_ptr_null(volume);
    ck_assert_int_eq(seen.status, status);
    ck_assert_str_eq(seen.field, field);
    tomo_recipe_init(&recipe, sizeof recipe, scan);
}

START_TEST(a_fault_names_its_field)
{
    recipe.method = 99;
    assert_refused(TOMO_INVALID, "method");
    recipe.method = TOMO_METHOD_ADRT_FMG;
    assert_refused(TOMO_INVALID, "method");
    recipe.slices = (const size_t[]){1, ROWS};
    recipe.slice_count = 2;
    assert_refused(TOMO_INVALID, "slices");
    recipe.binning = BINS + 1;
    assert_refused(TOMO_INVALID, "binning");
    recipe.views = VIEWS + 1;
    assert_refused(TOMO_INVALID, "views");
    recipe.pixel_size = 1000;
    assert_refused(TOMO_INVALID, "pixel_size");
    recipe.center = INFINITY;
    assert_refused(TOMO_INVALID, "center");
    recipe.method = TOMO_METHOD_GD;
    recipe.step = 1e6;
    assert_refused(TOMO_DIVERGED, "step");
    environment.memory_limit = 1000;
    assert_refused(TOMO_NO_MEMORY, "size");
}
END_TEST

START_TEST(each_repaired_sample_is_counted_once)
{
    static float flat[ROWS][BINS];
    for (int index = 0; index < VIEWS * ROWS * BINS; index++) {
        float *value = &views[index / BINS / ROWS][index / BINS % ROWS][index % BINS];
        *value = 1000 * expf(-*value / 20);
        flat[index / BINS % ROWS][index % BINS] = 1000;
    }
    views[3][2][7] = views[5][4][9] = NAN;
    data.flats = flat[0];
    data.flat_count = 1;
    recipe.data = TOMO_DATA_INTENSITY;
    recipe.method = TOMO_METHOD_TV;
    recipe.slices = _i ? (const size_t[]){2} : NULL;
    recipe.slice_count = _i;
    float *volume = NULL;
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, &environment, &volume), TOMO_OK);
    ck_assert_ptr_nonnull(strstr(seen.codes, "samples_repaired"));
    ck_assert_uint_eq(seen.count, _i ? 1 : 2);
    free(volume);
}
END_TEST

static bool stop_halfway(void *context, double fraction)
{
    (void)context;
    ck_assert_double_ge(fraction, seen.progress);
    seen.progress = fraction;
    return fraction < 0.5;
}

START_TEST(progress_runs_over_the_stack_and_can_cancel)
{
    environment.note_progress = stop_halfway;
    float *volume = NULL;
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, &environment, &volume), TOMO_CANCELLED);
    ck_assert(seen.progress >= 0.5 && seen.progress < 0.8);
    ck_assert_ptr_null(volume);
}
END_TEST

START_TEST(a_shorter_recipe_gets_the_defaults_and_is_not_overrun)
{
    tomo_recipe shorter;
    memset(&shorter, 0x55, sizeof shorter);
    tomo_recipe_init(&shorter, offsetof(tomo_recipe, weight), scan);
    double beyond = shorter.weight;
    shorter.method = recipe.method = TOMO_METHOD_TV;
    shorter.size = SIZE;
    float *volumes[2] = {NULL};
    ck_assert_int_eq(tomo_reconstruct(&shorter, &data, NULL, &volumes[0]), TOMO_OK);
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, NULL, &volumes[1]), TOMO_OK);
    ck_assert_mem_eq(volumes[0], volumes[1], sizeof seen.volume);
    ck_assert_double_eq(shorter.weight, beyond);
    free(volumes[0]);
    free(volumes[1]);

    ck_assert_uint_eq(shorter.struct_size, offsetof(tomo_recipe, weight));

    ck_assert_int_eq(tomo_recipe_complete(&recipe, &data, NULL, &(tomo_estimate){0}), TOMO_INVALID);
    environment.checkpoints = &(tomo_checkpoints){0};
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, &environment, &volumes[0]), TOMO_INVALID);
    data.struct_size = 0;
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, NULL, &volumes[0]), TOMO_INVALID);
}
END_TEST

static bool always(const tomo_reconstruction *reconstruction)
{
    return reconstruction != NULL;
}

static tomo_status add_row_above(const tomo_reconstruction *reconstruction,
                                 const struct geometry *geometry, struct frame frame)
{
    (void)reconstruction;
    for (size_t row = frame.line_count - 1; row > 0; row--) {
        for (size_t bin = 0; bin < geometry->scan.bin_count; bin++) {
            frame.values[row * frame.line_stride + bin] +=
                frame.values[(row - 1) * frame.line_stride + bin];
        }
    }
    return TOMO_OK;
}

START_TEST(steps_on_projections_get_their_neighbours)
{
    const struct step once = {always, ON_PROJECTIONS, 1, .apply = add_row_above};
    const struct step *twice[] = {&once, &once, NULL};
    tomo_reconstruction reconstruction;
    float *found = NULL;
    ck_assert_int_eq(reconstruction_open(&reconstruction, &recipe, &data, NULL), TOMO_OK);
    ck_assert_int_eq(prepare_row(&reconstruction, twice, _i, &found), TOMO_OK);
    for (int index = 0; index < VIEWS * BINS; index++) {
        float(*view)[BINS] = views[index / BINS];
        int bin = index % BINS;
        float expected =
            view[_i][bin] + (_i > 0 ? 2 * view[_i - 1][bin] : 0) + (_i > 1 ? view[_i - 2][bin] : 0);
        ck_assert_float_eq_tol(found[index], expected, 1e-4F);
    }
    free(found);
    reconstruction_close(&reconstruction);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("recon", &tests);
    int methods = TOMO_METHOD_MLEM + 1;
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, workers_with_the_chosen_recipe_give_what_the_one_call_gives, 0,
                        methods);
    tcase_add_loop_test(tests, completing_a_recipe_again_changes_nothing, 0, methods);
    tcase_add_test(tests, a_fault_names_its_field);
    tcase_add_loop_test(tests, each_repaired_sample_is_counted_once, 0, 2);
    tcase_add_test(tests, progress_runs_over_the_stack_and_can_cancel);
    tcase_add_test(tests, a_shorter_recipe_gets_the_defaults_and_is_not_overrun);
    tcase_add_loop_test(tests, steps_on_projections_get_their_neighbours, 0, ROWS);
    return suite;
}
