#include <math.h>
#include <stdlib.h>

#include "core/analytic/fbp.h"
#include "core/geometry/angles.h"
#include "core/operators/operator.h"
#include "core/operators/projector.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"

#define DEGREE (M_PI / 180)

static const double ANGLES[] = {350 * DEGREE, 10 * DEGREE, 720 * DEGREE, 30 * DEGREE};

/* The identity of four pixels. */
static tomo_status read_identity(void *context, tomo_sparse **matrix)
{
    (void)context;
    tomo_status status = tomo_sparse_new(4, 4, 4, matrix);
    for (uint32_t row = 0; status == TOMO_OK && row < 4; row++) {
        (*matrix)->row_starts[row] = row;
        (*matrix)->columns[row] = row;
        (*matrix)->values[row] = 1;
    }
    return status;
}

static tomo_scan_description description_of(tomo_scan_kind kind)
{
    return (tomo_scan_description){
        .struct_size = sizeof(tomo_scan_description),
        .kind = kind,
        .view_count = 4,
        .row_count = 3,
        .bin_count = kind == TOMO_SCAN_MATRIX ? 1 : 6,
        .angles = ANGLES,
        .source_origin = 10,
        .source_detector = 20,
        .entry_count = 4,
        .read_matrix = read_identity,
    };
}

static tomo_scan *scan;

static struct geometry geometry_of(tomo_scan_kind kind)
{
    tomo_scan_description description = description_of(kind);
    ck_assert_int_eq(tomo_scan_new(&description, &scan), TOMO_OK);
    return (struct geometry){.scan = *scan, .grid = grid_of_slice(2, 1)};
}

static void free_scan(void)
{
    tomo_scan_free(scan);
    scan = NULL;
}

START_TEST(each_kind_gives_an_operator_with_its_shapes)
{
    static const struct extents data[] = {
        [TOMO_SCAN_PARALLEL] = {2, {4, 6}},
        [TOMO_SCAN_FAN] = {2, {4, 6}},
        [TOMO_SCAN_ADRT] = {3, {4, 3, 2}},
        [TOMO_SCAN_MATRIX] = {2, {4, 1}},
    };
    struct geometry geometry = geometry_of(_i);
    bool has_rays = _i <= TOMO_SCAN_FAN;
    tomo_projector_options options = {.form = TOMO_FORM_STORED};
    ck_assert_uint_eq(scan->row_count, has_rays ? 3 : 1);
    ck_assert_int_eq(projector_form(&geometry, &options), has_rays ? options.form : TOMO_FORM_AUTO);
    ck_assert((fbp_bytes(&geometry) < SIZE_MAX) == has_rays);
    tomo_operator *projector = NULL;
    ck_assert_int_eq(projector_new(&geometry, &options, &projector), TOMO_OK);
    ck_assert_int_eq(projector->data.rank, data[_i].rank);
    ck_assert_mem_eq(projector->data.lengths, data[_i].lengths, sizeof data[_i].lengths);
    ck_assert_uint_eq(extents_count(projector->image), 4);
    tomo_operator_free(projector);
}
END_TEST

START_TEST(a_grid_that_the_kernels_cannot_take_is_a_fault)
{
    struct geometry geometry = geometry_of(_i);
    geometry.grid.extent[AXIS_Y] = 1;
    ck_assert_str_eq(geometry_fault(&geometry).field, "size");
    geometry.grid = grid_of_slice(2, NAN);
    ck_assert_str_eq(geometry_fault(&geometry).field, "pixel_size");
}
END_TEST

START_TEST(a_matrix_must_fit_its_grid)
{
    struct geometry geometry = geometry_of(TOMO_SCAN_MATRIX);
    geometry.grid = grid_of_slice(3, 1);
    tomo_operator *projector = NULL;
    ck_assert_int_eq(projector_new(&geometry, &(tomo_projector_options){0}, &projector),
                     TOMO_INVALID);
    geometry.scan.read_matrix = NULL;
    ck_assert_str_eq(geometry_fault(&geometry).field, "matrix");
}
END_TEST

START_TEST(a_description_may_grow)
{
    struct {
        tomo_scan_description known;
        size_t later;
    } grown = {description_of(TOMO_SCAN_PARALLEL), 1};
    grown.known.struct_size = sizeof grown;
    ck_assert_int_eq(tomo_scan_new(&grown.known, &scan), TOMO_UNSUPPORTED);
    grown.known.struct_size = 0;
    ck_assert_int_eq(tomo_scan_new(&grown.known, &scan), TOMO_INVALID);
    grown.known.struct_size = sizeof grown;
    grown.later = 0;
    ck_assert_int_eq(tomo_scan_new(&grown.known, &scan), TOMO_OK);
    ck_assert_double_eq(scan->center, 2.5);
    ck_assert_ptr_ne(scan->angles, ANGLES);
    ck_assert_mem_eq(scan->angles, ANGLES, sizeof ANGLES);
}
END_TEST

START_TEST(bin_at_inverts_the_ray)
{
    geometry_of(_i);
    for (int bin = -3; bin < 9; bin++) {
        struct ray ray = scan_ray(scan, 1, bin);
        ck_assert_double_eq_tol(scan->methods->bin_at(scan, ray.offset), bin, 1e-12);
        /* Every ray of a fan passes through the source. */
        double at_source = 10 * sin(ANGLES[1] - ray.angle);
        ck_assert_double_eq_tol(at_source, _i == TOMO_SCAN_FAN ? ray.offset : 0, 1e-12);
    }
}
END_TEST

START_TEST(the_arc_and_the_gap_may_run_through_zero)
{
    geometry_of(TOMO_SCAN_FAN);
    double angle = 0;
    ck_assert_int_eq(scan_arc(scan, &angle), TOMO_OK);
    ck_assert_double_eq_tol(angle, 40 * DEGREE * 4 / 3, 1e-12);
    ck_assert_int_eq(scan_widest_gap(scan, &angle), TOMO_OK);
    ck_assert_double_eq_tol(angle, 140 * DEGREE, 1e-12);
}
END_TEST

START_TEST(a_parallel_image_off_the_axis_matches_its_definition)
{
    tomo_geometry *centred = shape_new(_i / 2);
    struct geometry geometry = geometry_from_released(centred);
    struct random random = {(uint64_t)_i};
    double width = (double)centred->size * centred->pixel_size;
    geometry.grid.origin[AXIS_X] = random_uniform(&random, -width, width) / 2;
    geometry.grid.origin[AXIS_Y] = random_uniform(&random, -width, width) / 2;
    tomo_projector_options options = {.form = _i % 2 ? TOMO_FORM_STORED : TOMO_FORM_MATRIX_FREE};
    tomo_operator *projector = NULL;
    ck_assert_int_eq(projector_new(&geometry, &options, &projector), TOMO_OK);
    float *image = random_floats_new(&random, shape_column_count(centred));
    float *data = random_floats_new(&random, shape_row_count(centred));
    double *expected = naive_project_new(&geometry, image);
    tomo_operator_forward(projector, image, data);
    ck_assert_double_lt(relative_error(data, expected, shape_row_count(centred)), 1e-5);
    assert_adjoint_identity(projector, _i, 1e-6);
    tomo_operator_free(projector);
    free(expected);
    free(data);
    free(image);
    free(centred);
}
END_TEST

START_TEST(only_a_beam_takes_an_image_off_the_axis)
{
    struct geometry geometry = geometry_of(_i);
    geometry.grid.origin[AXIS_Y] = -4.3;
    ck_assert(geometry_is_valid(&geometry) == scan_has_rays(scan));
    geometry.grid.origin[AXIS_Y] = scan_diverges(scan) ? -4.4 : NAN;
    ck_assert_str_eq(geometry_fault(&geometry).field, "image_center");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("scan", &tests);
    tcase_add_checked_fixture(tests, NULL, free_scan);
    tcase_add_loop_test(tests, each_kind_gives_an_operator_with_its_shapes, 0,
                        TOMO_SCAN_MATRIX + 1);
    tcase_add_loop_test(tests, a_grid_that_the_kernels_cannot_take_is_a_fault, 0,
                        TOMO_SCAN_ADRT + 1);
    tcase_add_test(tests, a_matrix_must_fit_its_grid);
    tcase_add_test(tests, a_description_may_grow);
    tcase_add_loop_test(tests, bin_at_inverts_the_ray, 0, TOMO_SCAN_FAN + 1);
    tcase_add_test(tests, the_arc_and_the_gap_may_run_through_zero);
    tcase_add_loop_test(tests, a_parallel_image_off_the_axis_matches_its_definition, 0, 100);
    tcase_add_loop_test(tests, only_a_beam_takes_an_image_off_the_axis, 0, TOMO_SCAN_CONE + 1);
    return suite;
}
