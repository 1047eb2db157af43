#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/analytic/fbp.h"
#include "core/analytic/gridded.h"
#include "core/operators/fourier/gridding.h"
#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo/reconstruct.h"

static tomo_operator *projector_in(const struct geometry *geometry, tomo_projector_options options)
{
    tomo_operator *projector = NULL;
    ck_assert_int_eq(projector_new(geometry, &options, &projector), TOMO_OK);
    return projector;
}

static double difference(size_t count, const float *found, const float *expected)
{
    double error = 0;
    double norm = 0;
    for (size_t index = 0; index < count; index++) {
        error += pow((double)found[index] - expected[index], 2);
        norm += pow(expected[index], 2);
    }
    return sqrt(error / norm);
}

static double complex plain_sample(size_t size, const float *image, double across, double down)
{
    size_t middle = size / 2;
    double complex step = cexp(-2 * M_PI * I * across);
    double complex sum = 0;
    for (size_t row = 0; row < size; row++) {
        double cycles = ((double)row - (double)middle) * down - (double)middle * across;
        double complex wave = cexp(-2 * M_PI * I * cycles);
        for (size_t column = 0; column < size; column++, wave = turn_by(wave, step)) {
            sum += image[row * size + column] * wave;
        }
    }
    return sum;
}

/* Spokes in every quadrant and along the axes, far enough out to be mirrored. */
START_TEST(samples_are_those_of_the_plain_sum)
{
    enum {
        SPOKES = 12,
        SAMPLES = 31
    };
    static const size_t sizes[] = {1, 2, 13, 51, 64};
    size_t size = sizes[_i / 2];
    struct random random = {(uint64_t)_i};
    float *image = random_floats_new(&random, size * size);
    struct spoke spokes[SPOKES];
    for (int index = 0; index < SPOKES; index++) {
        double angle = index < 4 ? index * M_PI / 2 : random_uniform(&random, 0, 2 * M_PI);
        spokes[index] = (struct spoke){cos(angle) / 32, sin(angle) / 32, SAMPLES};
    }
    const struct gridding_kernels *kernels =
        gridding_kernels_for(_i % 2 ? TOMO_INSTRUCTIONS_BEST : TOMO_INSTRUCTIONS_PORTABLE);
    struct gridding *gridding = NULL;
    ck_assert_int_eq(gridding_new(size, spokes, SPOKES, kernels, NULL, &gridding), TOMO_OK);
    gridding_forward(gridding, image);
    float complex found[SPOKES][SAMPLES];
    double complex expected[SPOKES][SAMPLES];
    for (size_t index = 0; index < SPOKES; index++) {
        memcpy(found[index], gridding_samples(gridding, index), sizeof found[index]);
        for (int sample = 0; sample < SAMPLES; sample++) {
            expected[index][sample] = plain_sample(size, image, sample * spokes[index].across,
                                                   sample * spokes[index].down);
        }
    }
    ck_assert_double_lt(
        relative_error((float *)found, (double *)expected, (size_t)2 * SPOKES * SAMPLES), 3e-3);
    gridding_free(gridding);
    free(image);
}
END_TEST

START_TEST(the_pair_is_matched_and_every_kernel_gives_the_same)
{
    struct random random = {(uint64_t)_i};
    tomo_geometry *shape = shape_new(_i);
    struct geometry geometry = geometry_from_released(shape);
    geometry.grid.origin[AXIS_X] = _i % 3 ? 0 : random_uniform(&random, -9, 9) * shape->pixel_size;
    tomo_operator *best =
        projector_in(&geometry, (tomo_projector_options){.form = TOMO_FORM_FOURIER});
    tomo_operator *plain = projector_in(
        &geometry, (tomo_projector_options){.form = TOMO_FORM_FOURIER,
                                            .instructions = TOMO_INSTRUCTIONS_PORTABLE});
    assert_adjoint_identity(best, _i, 1e-5);
    assert_adjoint_identity(plain, _i, 1e-5);

    struct vector_space rows = operator_data_space(best);
    float *image = random_floats_new(&random, shape_column_count(shape));
    float *data[] = {vector_new(rows), vector_new(rows)};
    tomo_operator_forward(best, image, data[0]);
    tomo_operator_forward(plain, image, data[1]);
    double norm = vector_norm(rows, data[1]);
    ck_assert_double_le(vector_add_to_scaled(rows, data[1], -1, data[0]), 2e-5 * norm);
    free(data[0]);
    free(data[1]);
    free(image);
    tomo_operator_free(best);
    tomo_operator_free(plain);
    free(shape);
}
END_TEST

enum {
    SIZE = 57,
    PIXELS = SIZE * SIZE,
    VIEWS = 94,
    MOST_BINS = 240,
};

static const struct setting {
    double pixel_size; /* a bin's is 0.5 */
    size_t bin_count;
    double center;
    double origin[2];
    double arc;
    tomo_model model;
    tomo_filter filter;
} SETTINGS[] = {
    {0.5, 57, 28, {0, 0}, 180, TOMO_MODEL_LINEAR, TOMO_FILTER_RAM_LAK},
    {0.5, 90, 41.3, {0, 0}, -180, TOMO_MODEL_JOSEPH, TOMO_FILTER_SHEPP_LOGAN},
    {0.2, 30, 15.6, {0, 0}, 250, TOMO_MODEL_LINEAR, TOMO_FILTER_COSINE},
    {0.85, 120, 58, {0, 0}, 180, TOMO_MODEL_JOSEPH, TOMO_FILTER_HAMMING},
    {1.5, 240, 117.5, {0, 0}, 180, TOMO_MODEL_LINEAR, TOMO_FILTER_HANN},
    {0.5, 45, 8.4, {0, 0}, 360, TOMO_MODEL_LINEAR, TOMO_FILTER_RAM_LAK},
    {0.5, 200, 99.5, {21.3, -9}, 180, TOMO_MODEL_LINEAR, TOMO_FILTER_RAM_LAK},
};

enum {
    SETTING_COUNT = sizeof SETTINGS / sizeof *SETTINGS
};

static const struct mound {
    int column;
    int row;
    double radius;
} MOUNDS[] = {{26, 29, 9}, {40, 20, 4}};

/* Its steps are uneven, and its image is the two mounds. */
static struct geometry set_up(struct setting setting, double angles[VIEWS], float image[PIXELS])
{
    for (int view = 0; view < VIEWS; view++) {
        angles[view] = (view + 0.3 * sin(view)) * setting.arc / VIEWS * M_PI / 180;
    }
    for (int pixel = 0; pixel < PIXELS; pixel++) {
        div_t place = div(pixel, SIZE);
        image[pixel] = 0;
        for (const struct mound *mound = MOUNDS; mound < MOUNDS + 2; mound++) {
            double distance = hypot(place.rem - mound->column, place.quot - mound->row);
            image[pixel] += (float)exp(-pow(distance / mound->radius, 2));
        }
    }
    struct geometry geometry = {
        {&parallel_scan, VIEWS, 1, setting.bin_count, angles, setting.center, .bin_size = 0.5},
        grid_of_slice(SIZE, setting.pixel_size),
        setting.model};
    memcpy(geometry.grid.origin, setting.origin, sizeof setting.origin);
    return geometry;
}

/* The mounds' line integral. The footprint blurs them about as a Gaussian of its variance would. */
static double project_mounds(const struct geometry *geometry, size_t view, size_t bin)
{
    double cosine = cos(geometry->scan.angles[view]);
    double sine = sin(geometry->scan.angles[view]);
    double pixel = image_pixel_size(geometry);
    double tent = fmax(pixel, geometry->scan.bin_size) *
                  (geometry->model == TOMO_MODEL_JOSEPH ? fmax(fabs(cosine), fabs(sine)) : 1);
    double sum = 0;
    for (const struct mound *mound = MOUNDS; mound < MOUNDS + 2; mound++) {
        double distance = scan_ray(&geometry->scan, view, (double)bin).offset -
                          grid_x(&geometry->grid, mound->column) * cosine -
                          grid_y(&geometry->grid, mound->row) * sine;
        double square = pow(mound->radius * pixel, 2);
        double blurred = square + tent * tent / 3;
        sum += square * sqrt(M_PI / blurred) * exp(-distance * distance / blurred);
    }
    return sum;
}

/* They lack X's ripple, which is several percent in views along the pixels' diagonals. */
START_TEST(the_products_are_close_to_x_and_closer_to_line_integrals)
{
    static float image[PIXELS];
    static float data[VIEWS * MOST_BINS];
    double angles[VIEWS];
    struct geometry geometry = set_up(SETTINGS[_i], angles, image);
    tomo_operator *projector =
        projector_in(&geometry, (tomo_projector_options){.form = TOMO_FORM_FOURIER});
    double *expected = naive_project_new(&geometry, image);
    tomo_operator_forward(projector, image, data);
    size_t bins = geometry.scan.bin_count;
    ck_assert_double_lt(relative_error(data, expected, VIEWS * bins), 0.012);
    for (size_t index = 0; index < VIEWS * bins; index++) {
        expected[index] = project_mounds(&geometry, index / bins, index % bins);
    }
    ck_assert_double_lt(relative_error(data, expected, VIEWS * bins), 1e-3);
    free(expected);
    tomo_operator_free(projector);
}
END_TEST

static tomo_outcome reconstruct(const struct geometry *geometry, tomo_fbp_options options,
                                const float *sinogram, float *image)
{
    struct gridded_fbp *gridded = NULL;
    tomo_outcome outcome = {0};
    ck_assert_int_eq(gridded_fbp_new(geometry, &options, &gridded), TOMO_OK);

    /* A slice that fails must leave nothing behind for the next. */
    static float spoilt[VIEWS * MOST_BINS] = {[40] = NAN};
    ck_assert_int_eq(gridded_fbp_run(gridded, spoilt, image, &outcome), TOMO_DIVERGED);
    ck_assert_int_eq(gridded_fbp_run(gridded, sinogram, image, &outcome), TOMO_OK);
    gridded_fbp_free(gridded);
    return outcome;
}

START_TEST(fbp_is_close_to_the_direct_one_and_the_same_on_any_threads)
{
    static float images[3][PIXELS];
    static float data[VIEWS * MOST_BINS];
    double angles[VIEWS];
    struct geometry geometry = set_up(SETTINGS[_i], angles, images[0]);
    tomo_operator *projector =
        projector_in(&geometry, (tomo_projector_options){.form = TOMO_FORM_FOURIER});
    tomo_operator_forward(projector, images[0], data);
    tomo_operator_free(projector);

    tomo_fbp_options options = {.filter = SETTINGS[_i].filter};
    ck_assert_int_eq(fbp(&geometry, data, &options, images[0]), TOMO_OK);
    tomo_outcome alone = reconstruct(&geometry, options, data, images[1]);
    ck_assert_double_lt(difference(PIXELS, images[1], images[0]), 5e-3);

    struct threads threads = threads_new(2 + _i % 2);
    options.team = threads.team;
    tomo_outcome shared = reconstruct(&geometry, options, data, images[2]);
    ck_assert_mem_eq(images[1], images[2], sizeof images[1]);
    ck_assert(alone.residual_norm == shared.residual_norm);
    threads_free(threads);
}
END_TEST

static void check_residual(const struct geometry *geometry, const float *data, double tolerance)
{
    static float image[PIXELS];
    tomo_outcome outcome = reconstruct(geometry, (tomo_fbp_options){0}, data, image);
    tomo_operator *projector =
        projector_in(geometry, (tomo_projector_options){.form = TOMO_FORM_FOURIER});
    tomo_outcome whole = {0};
    ck_assert_int_eq(tomo_measure_residual(projector, data, image, &whole), TOMO_OK);
    ck_assert_double_eq_tol(outcome.residual_norm / whole.residual_norm, 1, tolerance);
    ck_assert_double_eq_tol(outcome.relative_residual / whole.relative_residual, 1, tolerance);
    tomo_operator_free(projector);
}

/* The noise grows from view to view, so that a sample from one part of the scan would be off. */
START_TEST(the_residual_is_exact_for_few_views_and_estimated_for_more)
{
    static float data[VIEWS * MOST_BINS];
    static float image[PIXELS];
    double angles[VIEWS];
    struct geometry geometry = set_up(SETTINGS[_i], angles, image);
    size_t bins = geometry.scan.bin_count;
    vector_fill_signs((struct vector_space){VIEWS * bins, NULL}, 1, data);
    for (size_t view = 0; view < VIEWS; view++) {
        for (size_t bin = 0; bin < bins; bin++) {
            float *value = &data[view * bins + bin];
            *value = *value * (float)view / VIEWS + (float)project_mounds(&geometry, view, bin);
        }
    }
    check_residual(&geometry, data, 0.03);
    geometry.scan.view_count = 64;
    check_residual(&geometry, data, 1e-5);
}
END_TEST

/* A corner is the last pixel of half of the views, and these pixels are far smaller than bins. */
START_TEST(a_region_inside_the_object_is_right_up_to_its_corners)
{
    static float images[2][PIXELS];
    static float data[VIEWS * MOST_BINS];
    double angles[VIEWS];
    struct geometry geometry = set_up(SETTINGS[0], angles, images[0]);
    for (size_t index = 0; index < (size_t)VIEWS * SIZE; index++) {
        data[index] = (float)project_mounds(&geometry, index / SIZE, index % SIZE);
    }
    geometry.grid = grid_of_slice(SIZE, 0.03);
    ck_assert_int_eq(fbp(&geometry, data, &(tomo_fbp_options){0}, images[0]), TOMO_OK);
    reconstruct(&geometry, (tomo_fbp_options){0}, data, images[1]);
    for (size_t pixel = 0; pixel < PIXELS; pixel++) {
        ck_assert_float_eq_tol(images[1][pixel], images[0][pixel], 5e-3F);
    }
}
END_TEST

START_TEST(only_a_parallel_beam_with_a_physical_model_has_the_form)
{
    tomo_geometry *shape = _i ? shape_fan_new(0) : shape_new(0);
    shape->model = _i ? TOMO_MODEL_LINEAR : TOMO_MODEL_DEPTH_WEIGHTED;
    tomo_operator *projector = NULL;
    tomo_projector_options options = {.form = TOMO_FORM_FOURIER};
    ck_assert_int_eq(tomo_projector_new(shape, &options, &projector), TOMO_UNSUPPORTED);
    free(shape);
}
END_TEST

static tomo_scan *even_scan_new(size_t view_count, size_t bin_count)
{
    double *angles = malloc(view_count * sizeof *angles);
    for (size_t view = 0; view < view_count; view++) {
        angles[view] = M_PI * (double)view / (double)view_count;
    }
    tomo_scan_description description = {sizeof description, .kind = TOMO_SCAN_PARALLEL,
                                         .view_count = view_count, .bin_count = bin_count,
                                         .angles = angles};
    tomo_scan *scan = NULL;
    ck_assert_int_eq(tomo_scan_new(&description, &scan), TOMO_OK);
    free(angles);
    return scan;
}

static const struct job {
    size_t view_count; /* of 1,024 bins */
    size_t max_iterations;
    double weight;
    tomo_method method;
    bool takes_it;
} JOBS[] = {
    {900, .method = TOMO_METHOD_FBP, .takes_it = true},
    {900, .method = TOMO_METHOD_LSQR, .takes_it = true},
    {900, .method = TOMO_METHOD_CG, .takes_it = true},
    {900, .method = TOMO_METHOD_TV, .takes_it = true},
    {900, .method = TOMO_METHOD_GD, .takes_it = true},
    {60, .method = TOMO_METHOD_FBP, .takes_it = true},
    {40, .method = TOMO_METHOD_FBP},
    {60, .method = TOMO_METHOD_MBIR},
    {900, .method = TOMO_METHOD_LSQR, .max_iterations = 5},
    {900, .method = TOMO_METHOD_TV, .max_iterations = 5},
    {900, .method = TOMO_METHOD_TV, .weight = 1},
    {900, .method = TOMO_METHOD_SIRT},
};

START_TEST(a_large_job_takes_the_form_if_it_is_automatic_and_gains)
{
    struct job job = JOBS[_i];
    tomo_scan *scan = even_scan_new(job.view_count, 1024);
    tomo_recipe recipe;
    tomo_recipe_init(&recipe, sizeof recipe, scan);
    recipe.method = job.method;
    recipe.max_iterations = job.max_iterations;
    recipe.weight = job.weight > 0 ? job.weight : TOMO_AUTO;
    tomo_recipe cramped = recipe;
    tomo_estimate estimate = {.struct_size = sizeof estimate};
    ck_assert_int_eq(tomo_recipe_complete(&recipe, NULL, NULL, &estimate), TOMO_OK);
    ck_assert_int_eq(recipe.form == TOMO_FORM_FOURIER, job.takes_it);
    if (job.takes_it && job.method == TOMO_METHOD_FBP) {
        tomo_environment environment = {sizeof environment,
                                        .memory_limit = (size_t)estimate.bytes - 1};
        ck_assert_int_eq(tomo_recipe_complete(&cramped, NULL, &environment, NULL), TOMO_OK);
        ck_assert_int_eq(cramped.form, TOMO_FORM_MATRIX_FREE);
    }
    tomo_scan_free(scan);
}
END_TEST

START_TEST(the_form_is_given_up_only_for_data_that_x_made)
{
    static float image[PIXELS];
    static float sinogram[VIEWS * SIZE];
    double angles[VIEWS];
    struct geometry geometry = set_up(SETTINGS[0], angles, image);
    tomo_scan *scan = even_scan_new((size_t)VIEWS / 4 * 4, SIZE);
    geometry.scan = *scan;
    geometry.grid = grid_of_slice(SIZE, 1);
    tomo_form maker = _i ? TOMO_FORM_MATRIX_FREE : TOMO_FORM_FOURIER;
    tomo_operator *projector = projector_in(&geometry, (tomo_projector_options){.form = maker});
    tomo_operator_forward(projector, image, sinogram);
    tomo_operator_free(projector);

    tomo_recipe recipe;
    tomo_recipe_init(&recipe, sizeof recipe, scan);
    recipe.form = TOMO_FORM_FOURIER;
    recipe.assumed = TOMO_ASSUMED_FORM;
    float *volume = NULL;
    tomo_data data = {sizeof data, .views = sinogram};
    ck_assert_int_eq(tomo_reconstruct(&recipe, &data, NULL, &volume), TOMO_OK);
    ck_assert_int_eq(recipe.form, maker);
    free(volume);
    tomo_scan_free(scan);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("gridding", &tests);
    tcase_add_loop_test(tests, fbp_is_close_to_the_direct_one_and_the_same_on_any_threads, 0,
                        SETTING_COUNT);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, samples_are_those_of_the_plain_sum, 0, 10);
        tcase_add_loop_test(tests, the_pair_is_matched_and_every_kernel_gives_the_same, 0, 100);
        tcase_add_loop_test(tests, the_products_are_close_to_x_and_closer_to_line_integrals, 0,
                            SETTING_COUNT);
        tcase_add_loop_test(tests, the_residual_is_exact_for_few_views_and_estimated_for_more, 0,
                            SETTING_COUNT);
        tcase_add_test(tests, a_region_inside_the_object_is_right_up_to_its_corners);
        tcase_add_loop_test(tests, only_a_parallel_beam_with_a_physical_model_has_the_form, 0, 2);
        tcase_add_loop_test(tests, a_large_job_takes_the_form_if_it_is_automatic_and_gains, 0,
                            sizeof JOBS / sizeof *JOBS);
        tcase_add_loop_test(tests, the_form_is_given_up_only_for_data_that_x_made, 0, 2);
    }
    return suite;
}
