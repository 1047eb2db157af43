/* The matrix-free fan beam, with every kernel that this machine can run or emulate. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/fan/operator.h"
#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define SEED_COUNT 70
#define SYMMETRIC_COUNT 24
#define TOLERANCE 1e-5

extern const struct fan_kernels fan_kernels_emulated_avx512;

/* What the small random shapes do not reach. */
static const struct layout {
    size_t size;
    size_t bin_count;
    size_t view_count;
    double ratio;
    double source_origin;
    tomo_model model;
} LAYOUTS[] = {
    {300, 7, 3, 1, 2770, TOMO_MODEL_LINEAR},     /* the highest bands, and many strips */
    {110, 40, 4, 0.2, 17, TOMO_MODEL_JOSEPH},    /* the source grazes the corners */
    {150, 9, 4, 1.0 / 64, 9, TOMO_MODEL_LINEAR}, /* the smallest pixels */
    {9, 1500, 4, 64, 560, TOMO_MODEL_JOSEPH},    /* the most taps */
    {1, 20000, 36, 1, 1e20, TOMO_MODEL_LINEAR},  /* several batches, and the farthest source */
    {33, 47, 4, 1, 1e12, TOMO_MODEL_JOSEPH},     /* pixels on the very edges of tents */
};

/* Takes over the model. Its first angle turned and mirrored, a full turn, and a repeated view. */
static tomo_geometry *symmetric_new(tomo_geometry *model, int seed)
{
    tomo_geometry *geometry = shape_plain_new(1, 1, 24);
    double *angles = (double *)geometry->angles;
    double bases[] = {model->angles[0], -model->angles[0], seed * M_PI / 8};
    for (int view = 0; view < 24; view++) {
        int turns = view / 2 % 4;
        angles[view] = view < 8 ? bases[view % 2] + turns * M_PI_2
                                : bases[2] + (view - 8) * M_PI / 8 - 2 * M_PI;
    }
    angles[seed % 24] = angles[(seed + 5) % 24];
    *geometry = *model;
    geometry->angles = angles;
    geometry->view_count = 24;
    if (seed % 3 != 0) {
        geometry->center = ((double)geometry->bin_count - 1) / 2;
    }
    free(model);
    return geometry;
}

static tomo_geometry *unsymmetric_new(int index)
{
    if (index >= COUNT(LAYOUTS)) {
        return shape_fan_new(index);
    }
    const struct layout *layout = &LAYOUTS[index];
    tomo_geometry *geometry = shape_plain_new(layout->size, layout->bin_count, layout->view_count);
    geometry->pixel_size = layout->ratio;
    geometry->model = layout->model;
    shape_make_fan(geometry, layout->source_origin, 1);
    return geometry;
}

/* A negative index gives the same shape with views that share their weights. */
static tomo_geometry *geometry_new(int index)
{
    return index < 0 ? symmetric_new(unsymmetric_new(-index), -index) : unsymmetric_new(index);
}

/* All that the kernels compute, from seeded inputs. */
struct results {
    size_t rows;
    size_t columns;
    float *image;
    float *data;
    float *outputs; /* the forward product, the adjoint, the weighted back-projection */
    size_t *counts; /* per row, then per column */
};

static struct results results_new(const struct geometry *geometry,
                                  const struct fan_kernels *kernels, tomo_team *team)
{
    struct random random = {1};
    size_t rows = extents_count(sinogram_extents(geometry));
    size_t columns = grid_count(&geometry->grid);
    struct results results = {.rows = rows, .columns = columns};
    results.image = random_floats_new(&random, columns);
    results.data = random_floats_new(&random, rows);
    /* The one sum of a single pixel could cancel, and then its relative error would say nothing. */
    for (size_t row = 0; columns == 1 && row < rows; row++) {
        results.data[row] = fabsf(results.data[row]);
    }
    results.outputs = random_floats_new(&random, rows + 2 * columns);
    results.counts = calloc(rows + columns, sizeof *results.counts);
    ck_assert_ptr_nonnull(results.counts);

    tomo_operator *projector = NULL;
    ck_assert_int_eq(fan_operator_new(geometry, kernels, team, &projector), TOMO_OK);
    const tomo_operator_definition *definition = &projector->definition;
    assert_adjoint_identity(projector, 2, TOLERANCE / 10);
    ck_assert_int_eq(definition->methods->count_entries(definition->state, results.counts,
                                                        results.counts + rows),
                     TOMO_OK);
    tomo_operator_forward(projector, results.image, results.outputs);
    tomo_operator_adjoint(projector, results.data, results.outputs + rows);
    tomo_operator_free(projector);
    ck_assert_int_eq(
        fan_backproject(geometry, kernels, team, results.data, results.outputs + rows + columns),
        TOMO_OK);
    return results;
}

static void results_free(struct results results)
{
    free(results.image);
    free(results.data);
    free(results.outputs);
    free(results.counts);
}

static void assert_same_counts(struct results one, struct results other)
{
    size_t faults = 0;
    for (size_t index = 0; index < one.rows + one.columns; index++) {
        faults += one.counts[index] != other.counts[index];
    }
    ck_assert_uint_eq(faults, 0);
}

/* Takes over `expected`. `found` has the results of each set of kernels. */
static void assert_outputs_are(const struct results *found, int set_count, size_t first,
                               size_t count, double *expected)
{
    for (int set = 0; set < set_count; set++) {
        double error = relative_error(found[set].outputs + first, expected, count);
        ck_assert_msg(error < TOLERANCE, "kernels %d, outputs from %zu: %g", set, first, error);
    }
    free(expected);
}

/* Returns how many sets of kernels there are, up to four. */
static int find_with_every_set(const struct geometry *geometry, struct results *found)
{
    found[0] = results_new(geometry, &fan_kernels_emulated_avx512, NULL);
    int set_count = 1;
    for (tomo_instructions set = TOMO_INSTRUCTIONS_PORTABLE; set <= tomo_instructions_best();
         set++) {
        found[set_count] = results_new(geometry, fan_kernels_for(set), NULL);
        assert_same_counts(found[set_count++], found[0]);
    }
    return set_count;
}

static void assert_kernels_match_the_definition(const struct geometry *geometry)
{
    struct results found[4];
    int set_count = find_with_every_set(geometry, found);
    size_t rows = found->rows;
    size_t columns = found->columns;
    assert_outputs_are(found, set_count, 0, rows, naive_project_new(geometry, found->image));
    assert_outputs_are(found, set_count, rows, columns,
                       naive_backproject_new(geometry, found->data));
    assert_outputs_are(found, set_count, rows + columns, columns,
                       naive_fan_backprojection_new(geometry, found->data));
    for (int set = 0; set < set_count; set++) {
        results_free(found[set]);
    }
}

/* test_projector.c holds the best kernels' counts to the copied rows. */
START_TEST(every_kernel_matches_the_definition)
{
    tomo_geometry *geometry = geometry_new(_i);
    assert_kernels_match_the_definition(CONVERTED(geometry));
    free(geometry);
}
END_TEST

/* The naive products would take too long. The copied rows are in double, and stand in for them. */
static void assert_kernels_match_the_rows(const struct geometry *geometry)
{
    tomo_sparse *rows = NULL;
    size_t row_count = extents_count(sinogram_extents(geometry));
    ck_assert_int_eq(fan_copy_rows(geometry, NULL, 0, row_count, &rows), TOMO_OK);
    struct results found[4];
    int set_count = find_with_every_set(geometry, found);
    double *data = calloc(row_count, sizeof *data);
    double *image = calloc(found->columns, sizeof *image);
    ck_assert(data && image);
    for (size_t row = 0; row < row_count; row++) {
        for (size_t entry = rows->row_starts[row]; entry < rows->row_starts[row + 1]; entry++) {
            data[row] += (double)rows->values[entry] * found->image[rows->columns[entry]];
            image[rows->columns[entry]] += (double)rows->values[entry] * found->data[row];
        }
    }
    assert_outputs_are(found, set_count, 0, row_count, data);
    assert_outputs_are(found, set_count, row_count, found->columns, image);
    for (int set = 0; set < set_count; set++) {
        results_free(found[set]);
    }
    tomo_sparse_free(rows);
}

/* Bands of full height, on which forward differences gather the most rounding. */
START_TEST(long_strips_match_the_rows_with_any_count_of_taps)
{
    const double ratios[] = {0.4, 1, 1.3, 1.8, 2.2, 2.7};
    tomo_geometry *geometry = shape_plain_new(256, (size_t)(200 * ratios[_i]), 1);
    geometry->angles = (const double[]){0.4 + 0.9 * _i};
    geometry->pixel_size = ratios[_i];
    geometry->model = _i == 2 ? TOMO_MODEL_JOSEPH : TOMO_MODEL_LINEAR;
    shape_make_fan(geometry, 1500 * ratios[_i], 1);
    assert_kernels_match_the_rows(CONVERTED(geometry));
    free(geometry);
}
END_TEST

/* The stored form is made of the copied rows, so this holds those and the counts too. */
static void assert_stored_form_agrees(const struct geometry *geometry)
{
    struct results found = results_new(geometry, fan_kernels_for(TOMO_INSTRUCTIONS_BEST), NULL);
    struct results stored = results_new(geometry, fan_kernels_for(TOMO_INSTRUCTIONS_BEST), NULL);
    tomo_operator *projector = NULL;
    tomo_projector_options options = {.form = TOMO_FORM_STORED};
    ck_assert_int_eq(projector_new(geometry, &options, &projector), TOMO_OK);
    const tomo_operator_definition *definition = &projector->definition;
    definition->methods->count_entries(definition->state, stored.counts,
                                       stored.counts + stored.rows);
    assert_same_counts(found, stored);
    tomo_operator_forward(projector, stored.image, stored.outputs);
    assert_outputs_are(&stored, 1, 0, stored.rows, naive_project_new(geometry, stored.image));
    tomo_operator_free(projector);
    results_free(found);
    results_free(stored);
}

/* Cuts the detector back to the widest arc that is allowed. */
static void make_curved(struct tomo_scan *scan)
{
    double side = 1.39 * scan->source_detector / scan->bin_size;
    scan->methods = &curved_fan_scan;
    scan->bin_count = (size_t)fmin((double)scan->bin_count, 2 * side);
    scan->center = fmax(fmin(scan->center, side - 0.5), (double)scan->bin_count - 0.5 - side);
}

START_TEST(a_curved_detector_matches_its_definition)
{
    tomo_geometry *flat = geometry_new(_i);
    struct geometry curved = geometry_from_released(flat);
    make_curved(&curved.scan);
    assert_kernels_match_the_definition(&curved);
    assert_stored_form_agrees(&curved);
    free(flat);
}
END_TEST

/* With either detector. The source is moved back as far as the shift calls for, and no farther. */
START_TEST(an_image_off_the_axis_matches_its_definition)
{
    tomo_geometry *centred = geometry_new(_i);
    struct geometry geometry = geometry_from_released(centred);
    struct random random = {(uint64_t)_i};
    double width = (double)centred->size * centred->pixel_size;
    double x = geometry.grid.origin[AXIS_X] = random_uniform(&random, -width, width);
    double y = geometry.grid.origin[AXIS_Y] = _i % 5 ? random_uniform(&random, -width, width) : 0;
    double distance = centred->source_origin + 1.501 * fmax(fabs(x), fabs(y));
    geometry.scan.source_origin = distance;
    geometry.scan.source_detector = distance * (centred->source_detector / centred->source_origin);
    if (_i % 2) {
        make_curved(&geometry.scan);
    }
    assert_kernels_match_the_definition(&geometry);
    assert_stored_form_agrees(&geometry);
    free(centred);
}
END_TEST

START_TEST(the_thread_count_changes_no_bit)
{
    tomo_geometry *geometry = geometry_new(_i);
    const struct fan_kernels *kernels = fan_kernels_for(TOMO_INSTRUCTIONS_BEST);
    struct threads threads = threads_new(2 + abs(_i) % 4);
    struct results alone = results_new(CONVERTED(geometry), kernels, NULL);
    struct results shared = results_new(CONVERTED(geometry), kernels, threads.team);
    size_t bytes = (alone.rows + 2 * alone.columns) * sizeof(float);
    ck_assert(!memcmp(alone.outputs, shared.outputs, bytes));
    assert_same_counts(alone, shared);
    results_free(alone);
    results_free(shared);
    threads_free(threads);
    free(geometry);
}
END_TEST

static const struct arc {
    size_t view_count;
    double step; /* degrees */
    double center;
    size_t group_count;
} ARCS[] = {
    {720, 0.5, 4.5, 90},  {720, 0.5, 4.25, 180}, /* no mirror images */
    {360, 0.5, 4.5, 90},  {1440, 0.5, 4.5, 180}, /* each view twice */
    {180, 0.5, 4.5, 180},                        /* pairs gain nothing */
    {100, 3.7, 4.5, 100},
};

START_TEST(views_are_shared_where_that_gains)
{
    const struct arc *arc = &ARCS[_i];
    tomo_geometry *geometry = shape_plain_new(8, 10, arc->view_count);
    for (size_t view = 0; view < arc->view_count; view++) {
        ((double *)geometry->angles)[view] = ((double)view + 0.5) * arc->step * M_PI / 180;
    }
    geometry->center = arc->center;
    struct fan_groups groups;
    ck_assert_int_eq(fan_groups_find(CONVERTED(geometry), &groups), TOMO_OK);
    ck_assert_uint_eq(groups.count, arc->group_count);
    ck_assert(groups.are_shared == (arc->group_count < arc->view_count));
    free(groups.list);
    free(geometry);
}
END_TEST

/* The naive products would take too long. The copied rows are in double, and stand in for them. */
START_TEST(a_large_image_agrees_with_its_rows)
{
    tomo_geometry *geometry = shape_plain_new(1100, 150, 2);
    geometry->angles = (const double[]){0.7, 4.3};
    geometry->center = -300.25;
    shape_make_fan(geometry, 1500, 1.5);
    struct results found =
        results_new(CONVERTED(geometry), fan_kernels_for(TOMO_INSTRUCTIONS_BEST), NULL);
    tomo_sparse *rows = NULL;
    ck_assert_int_eq(fan_copy_rows(CONVERTED(geometry), NULL, 0, found.rows, &rows), TOMO_OK);
    double *expected = calloc(found.rows, sizeof *expected);
    ck_assert_ptr_nonnull(expected);
    for (size_t row = 0; row < found.rows; row++) {
        ck_assert_uint_eq(found.counts[row], rows->row_starts[row + 1] - rows->row_starts[row]);
        for (size_t entry = rows->row_starts[row]; entry < rows->row_starts[row + 1]; entry++) {
            expected[row] += (double)rows->values[entry] * found.image[rows->columns[entry]];
        }
    }
    assert_outputs_are(&found, 1, 0, found.rows, expected);
    tomo_sparse_free(rows);
    results_free(found);
    free(geometry);
}
END_TEST

START_TEST(a_receding_source_gives_the_parallel_beam)
{
    tomo_geometry *geometry = shape_new(_i);
    tomo_geometry fan = *geometry;
    shape_make_fan(&fan, 1e13, 2);
    struct results found =
        results_new(CONVERTED(&fan), fan_kernels_for(TOMO_INSTRUCTIONS_BEST), NULL);
    assert_outputs_are(&found, 1, 0, found.rows, naive_forward_new(geometry, found.image));
    results_free(found);
    free(geometry);
}
END_TEST

/* Whether pixels are wider or narrower than bins, a flat view comes back with no ripple. */
START_TEST(a_flat_view_is_backprojected_as_the_distance_weight)
{
    enum {
        SIZE = 21,
        BINS = 300
    };
    tomo_geometry *geometry = shape_plain_new(SIZE, BINS, 1);
    geometry->pixel_size = (double[]){0.3, 1, 1.5, 4.3}[_i];
    shape_make_fan(geometry, 30 * geometry->pixel_size, 2);
    float view[BINS];
    float image[SIZE * SIZE];
    double expected[SIZE * SIZE];
    for (int bin = 0; bin < BINS; bin++) {
        view[bin] = 1;
    }
    for (int pixel = 0; pixel < SIZE * SIZE; pixel++) {
        int y = SIZE / 2 - pixel / SIZE;
        expected[pixel] = pow(30.0 / (30 + y), 2);
    }
    ck_assert_int_eq(fan_backproject(CONVERTED(geometry), fan_kernels_for(TOMO_INSTRUCTIONS_BEST),
                                     NULL, view, image),
                     TOMO_OK);
    ck_assert_double_lt(relative_error(image, expected, SIZE * SIZE), 1e-6);
    free(geometry);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("fan", &tests);
    tcase_add_loop_test(tests, the_thread_count_changes_no_bit, -3, COUNT(LAYOUTS) + 8);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, every_kernel_matches_the_definition, -SYMMETRIC_COUNT,
                            SEED_COUNT);
        tcase_add_loop_test(tests, a_curved_detector_matches_its_definition, -SYMMETRIC_COUNT,
                            SEED_COUNT);
        tcase_add_loop_test(tests, an_image_off_the_axis_matches_its_definition, -SYMMETRIC_COUNT,
                            SEED_COUNT);
        tcase_add_loop_test(tests, long_strips_match_the_rows_with_any_count_of_taps, 0, 6);
        tcase_add_loop_test(tests, views_are_shared_where_that_gains, 0, COUNT(ARCS));
        tcase_add_test(tests, a_large_image_agrees_with_its_rows);
        tcase_add_loop_test(tests, a_receding_source_gives_the_parallel_beam, 0, 20);
        tcase_add_loop_test(tests, a_flat_view_is_backprojected_as_the_distance_weight, 0, 4);
    }
    return suite;
}
