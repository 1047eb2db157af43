#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/operator.h"
#include "tests/unit/support/naive.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo.h"

enum {
    SEEDS = 120
};

static const tomo_form forms[] = {TOMO_FORM_STORED, TOMO_FORM_MATRIX_FREE};

/* Parallel beams and fans in turn. */
static tomo_geometry *any_shape_new(int seed)
{
    return seed % 2 ? shape_fan_new(seed / 2) : shape_new(seed / 2);
}

static tomo_operator *projector_new(const tomo_geometry *geometry, tomo_form form, tomo_team *team)
{
    tomo_operator *projector = NULL;
    tomo_projector_options options = {.form = form, .team = team};
    ck_assert_int_eq(tomo_projector_new(geometry, &options, &projector), TOMO_OK);
    return projector;
}

static tomo_sparse *rows_new(tomo_operator *projector, size_t first, size_t count)
{
    tomo_sparse *rows = NULL;
    ck_assert_int_eq(tomo_operator_copy_rows(projector, first, count, &rows), TOMO_OK);
    ck_assert_uint_eq(rows->row_count, count);
    ck_assert_uint_eq(rows->column_count, tomo_operator_column_count(projector));
    return rows;
}

/* Which weights are entries must agree too, as well as their values. */
static void assert_rows_are_naive(const tomo_geometry *geometry, tomo_operator *projector,
                                  size_t first, size_t count)
{
    tomo_sparse *rows = rows_new(projector, first, count);
    double area = geometry->pixel_size * geometry->pixel_size / geometry->bin_size;
    size_t entry = 0;
    size_t faults = 0;
    for (size_t row = 0; row < count; row++) {
        faults += entry != rows->row_starts[row];
        for (size_t column = 0; column < rows->column_count; column++) {
            double expected = naive_weight(geometry, first + row, column);
            bool listed = entry < rows->row_starts[row + 1] && rows->columns[entry] == column;
            double found = listed ? rows->values[entry++] : 0;
            faults +=
                listed != (expected > 0) || fabs(found - expected) > 1e-7 * expected + 1e-12 * area;
        }
    }
    ck_assert_uint_eq(faults, 0);
    ck_assert_uint_eq(entry, rows->row_starts[count]);
    tomo_sparse_free(rows);
}

START_TEST(any_range_of_rows_holds_the_naive_weights)
{
    struct random random = {_i};
    tomo_geometry *geometry = any_shape_new(_i);
    int row_count = (int)shape_row_count(geometry);
    for (int form = 0; form < 2; form++) {
        tomo_operator *projector = projector_new(geometry, forms[form], NULL);
        int first = random_between(&random, 0, row_count);
        int count = random_between(&random, 0, row_count - first);
        assert_rows_are_naive(geometry, projector, first, count < 80 ? count : 80);
        tomo_operator_free(projector);
    }
    free(geometry);
}
END_TEST

START_TEST(a_long_detector_is_read_in_pieces)
{
    struct threads threads = threads_new(3);
    tomo_geometry *geometry = shape_plain_new(9, 1100, 3);
    geometry->pixel_size = 63.7;
    geometry->center = 700.3;
    tomo_operator *projector = projector_new(geometry, forms[_i], threads.team);
    assert_rows_are_naive(geometry, projector, 0, 3300);
    assert_rows_are_naive(geometry, projector, 1023, 590);
    assert_rows_are_naive(geometry, projector, 3300, 0);
    tomo_sparse *rows = NULL;
    ck_assert_int_eq(tomo_operator_copy_rows(projector, 3300, 1, &rows), TOMO_INVALID);
    ck_assert_int_eq(tomo_operator_copy_rows(projector, 2, SIZE_MAX, &rows), TOMO_INVALID);
    tomo_operator_free(projector);
    free(geometry);
    threads_free(threads);
}
END_TEST

static void assert_counts_match(tomo_operator *projector, const tomo_sparse *matrix)
{
    size_t *per_row = calloc(matrix->row_count, sizeof *per_row);
    size_t *per_column = calloc(matrix->column_count, sizeof *per_column);
    ck_assert(per_row && per_column);
    const tomo_operator_definition *definition = &projector->definition;
    ck_assert_int_eq(definition->methods->count_entries(definition->state, per_row, per_column),
                     TOMO_OK);
    size_t faults = 0;
    for (size_t row = 0; row < matrix->row_count; row++) {
        faults += per_row[row] != matrix->row_starts[row + 1] - matrix->row_starts[row];
    }
    for (size_t entry = 0; entry < matrix->row_starts[matrix->row_count]; entry++) {
        per_column[matrix->columns[entry]]--;
    }
    for (size_t column = 0; column < matrix->column_count; column++) {
        faults += per_column[column] != 0;
    }
    free(per_row);
    free(per_column);
    ck_assert_uint_eq(faults, 0);
}

START_TEST(every_count_is_that_of_the_copied_rows)
{
    struct threads threads = threads_new(2);
    for (int seed = 0; seed < 3 * SEEDS; seed++) {
        tomo_geometry *geometry = any_shape_new(seed);
        tomo_operator *projector = projector_new(geometry, TOMO_FORM_MATRIX_FREE, threads.team);
        tomo_sparse *matrix = rows_new(projector, 0, shape_row_count(geometry));
        assert_counts_match(projector, matrix);
        size_t entry_count = matrix->row_starts[matrix->row_count];
        /* A fan keeps X and Xᵀ; a parallel beam, at the least, half of the weights. */
        size_t per_entry = geometry->beam == TOMO_BEAM_FAN ? 16 : 2;
        ck_assert_uint_gt(tomo_projector_bytes(geometry, TOMO_FORM_STORED),
                          per_entry * entry_count);
        tomo_sparse_free(matrix);
        tomo_operator_free(projector);
        free(geometry);
    }
    threads_free(threads);
}
END_TEST

START_TEST(both_forms_give_the_naive_products)
{
    struct random random = {_i};
    tomo_geometry *geometry = any_shape_new(_i);
    size_t rows = shape_row_count(geometry);
    size_t columns = shape_column_count(geometry);
    float *image = random_floats_new(&random, columns);
    float *data = random_floats_new(&random, rows);
    float *found = random_floats_new(&random, rows + columns);
    double *forward = naive_forward_new(geometry, image);
    double *adjoint = naive_adjoint_new(geometry, data);
    for (int form = 0; form < 2; form++) {
        double tolerance = forms[form] == TOMO_FORM_STORED ? 2e-6 : 5e-5;
        tomo_operator *projector = projector_new(geometry, forms[form], NULL);
        tomo_operator_forward(projector, image, found);
        ck_assert_double_lt(relative_error(found, forward, rows), tolerance);
        tomo_operator_adjoint(projector, data, found);
        ck_assert_double_lt(relative_error(found, adjoint, columns), tolerance);
        assert_adjoint_identity(projector, _i, tolerance);
        tomo_operator_free(projector);
    }
    free(image);
    free(data);
    free(found);
    free(forward);
    free(adjoint);
    free(geometry);
}
END_TEST

/* Seen from above, the right half of a 2 × 2 image falls on bin 0, and the left half misses. */
START_TEST(sparsity_summarises_rows_and_columns)
{
    tomo_geometry *geometry = shape_plain_new(2, 4, 1);
    geometry->center = -0.5;
    tomo_operator *projector = projector_new(geometry, forms[_i], NULL);
    tomo_sparsity found;
    ck_assert_int_eq(tomo_operator_sparsity(projector, &found), TOMO_OK);
    ck_assert(found.row_count == 4 && found.column_count == 4 && found.entry_count == 2);
    ck_assert(found.per_row.least == 0 && found.per_row.most == 2);
    ck_assert(found.per_row.mean == 0.5 && found.per_row.empty == 3);
    ck_assert(found.per_column.least == 0 && found.per_column.most == 1);
    ck_assert(found.per_column.mean == 0.5 && found.per_column.empty == 2);
    tomo_operator_free(projector);
    free(geometry);
}
END_TEST

START_TEST(an_axis_far_off_the_detector_leaves_no_entry)
{
    tomo_geometry *geometry = shape_plain_new(5, 7, 4);
    geometry->center = (double[]){-1e300, -1e10, 14, 1e300}[_i / 2 % 4];
    if (_i >= 8) {
        shape_make_fan(geometry, 7, 2);
    }
    tomo_operator *projector = projector_new(geometry, forms[_i % 2], NULL);
    tomo_sparsity found;
    ck_assert_int_eq(tomo_operator_sparsity(projector, &found), TOMO_OK);
    ck_assert_uint_eq(found.entry_count, 0);
    assert_adjoint_identity(projector, 1, 0);
    tomo_operator_free(projector);
    free(geometry);
}
END_TEST

START_TEST(an_invalid_geometry_is_refused)
{
    tomo_geometry *good = shape_plain_new(4, 6, 2);
    tomo_geometry bad[18];
    for (size_t index = 0; index < sizeof bad / sizeof *bad; index++) {
        bad[index] = *good;
    }
    bad[0].size = 0;
    bad[1].size = TOMO_LARGEST_SIZE + 1;
    bad[2].bin_count = 0;
    bad[3].bin_count = SIZE_MAX / 2 + 1;
    bad[4].view_count = 0;
    bad[5].view_count = SIZE_MAX / 2 + 1;
    bad[6].angles = NULL;
    bad[7].angles = (double[]){0, NAN};
    bad[8].center = INFINITY;
    bad[9].bin_size = 0;
    bad[10].pixel_size = NAN;
    bad[11].pixel_size = 65;
    bad[12].bin_size = 65;
    bad[13].pixel_size = bad[13].bin_size = -1;
    bad[14].pixel_size = bad[14].bin_size = 1e40;
    bad[15].pixel_size = bad[15].bin_size = 1e-40;
    bad[16].model = (tomo_model)99;
    bad[17].beam = (tomo_beam)99;
    for (size_t index = 0; index < sizeof bad / sizeof *bad; index++) {
        tomo_operator *projector = NULL;
        tomo_projector_options options = {.form = (tomo_form)_i};
        ck_assert_msg(tomo_projector_new(&bad[index], &options, &projector) == TOMO_INVALID,
                      "case %zu", index);
    }
    ck_assert_uint_eq(tomo_projector_bytes(&bad[5], (tomo_form)_i), SIZE_MAX);
    free(good);
}
END_TEST

START_TEST(the_stored_form_is_chosen_only_where_it_gains_and_fits)
{
    tomo_geometry *geometry = shape_plain_new(40, 60, 30);
    tomo_projector_options options = {.instructions = TOMO_INSTRUCTIONS_PORTABLE};
    ck_assert_int_eq(tomo_projector_form(geometry, &options), TOMO_FORM_MATRIX_FREE);
    geometry->pixel_size = 1.5;
    ck_assert_int_eq(tomo_projector_form(geometry, &options), TOMO_FORM_STORED);
    tomo_projector_options vectorised = {.instructions = TOMO_INSTRUCTIONS_AVX2};
    ck_assert_int_eq(tomo_projector_form(geometry, &vectorised), TOMO_FORM_MATRIX_FREE);

    options.memory_limit = tomo_projector_bytes(geometry, TOMO_FORM_STORED) - 1;
    ck_assert_int_eq(tomo_projector_form(geometry, &options), TOMO_FORM_MATRIX_FREE);
    options.form = TOMO_FORM_STORED;
    tomo_operator *projector = NULL;
    ck_assert_int_eq(tomo_projector_new(geometry, &options, &projector), TOMO_NO_MEMORY);

    geometry->size = 4096;
    options = (tomo_projector_options){.instructions = TOMO_INSTRUCTIONS_PORTABLE};
    ck_assert_int_eq(tomo_projector_form(geometry, &options), TOMO_FORM_MATRIX_FREE);
    free(geometry);
}
END_TEST

START_TEST(a_cancelled_team_gives_no_half_made_result)
{
    struct threads threads = threads_new(2);
    tomo_geometry *geometry = shape_plain_new(8, 12, 5);
    if (_i == TOMO_BEAM_FAN) {
        shape_make_fan(geometry, 20, 2);
    }
    tomo_operator *projector = projector_new(geometry, TOMO_FORM_MATRIX_FREE, threads.team);
    tomo_team_cancel(threads.team);
    tomo_sparsity sparsity;
    tomo_sparse *rows = NULL;
    tomo_operator *stored = NULL;
    tomo_projector_options options = {.form = TOMO_FORM_STORED, .team = threads.team};
    ck_assert_int_eq(tomo_operator_sparsity(projector, &sparsity), TOMO_CANCELLED);
    ck_assert_int_eq(tomo_operator_copy_rows(projector, 0, 60, &rows), TOMO_CANCELLED);
    ck_assert_int_eq(tomo_projector_new(geometry, &options, &stored), TOMO_CANCELLED);
    ck_assert(!rows && !stored);
    tomo_operator_free(projector);
    free(geometry);
    threads_free(threads);
}
END_TEST

START_TEST(depth_weights_are_naive_and_only_stored)
{
    tomo_geometry *geometry = shape_new(_i);
    geometry->model = TOMO_MODEL_DEPTH_WEIGHTED;
    tomo_operator *projector = projector_new(geometry, TOMO_FORM_AUTO, NULL);
    assert_rows_are_naive(geometry, projector, 0, geometry->bin_count);
    assert_adjoint_identity(projector, _i, 2e-6);
    tomo_operator_free(projector);
    tomo_projector_options options = {.form = TOMO_FORM_MATRIX_FREE};
    ck_assert_int_eq(tomo_projector_new(geometry, &options, &projector), TOMO_UNSUPPORTED);
    options = (tomo_projector_options){.memory_limit = 1};
    ck_assert_int_eq(tomo_projector_new(geometry, &options, &projector), TOMO_NO_MEMORY);
    free(geometry);
}
END_TEST

START_TEST(a_fault_names_its_option)
{
    static const struct {
        const char *start; /* NULL if there is no fault */
        double source_origin;
        double source_detector;
        double bin_size;
        tomo_model model;
    } cases[] = {
        {NULL, 8, 8, 4, TOMO_MODEL_JOSEPH},
        {NULL, 8, 800, 100, TOMO_MODEL_LINEAR},
        {"source_origin", 7.99, 16, 1, TOMO_MODEL_LINEAR},
        {"source_origin", NAN, 16, 1, TOMO_MODEL_LINEAR},
        {"source_origin", -20, 16, 1, TOMO_MODEL_LINEAR},
        {"source_detector", 20, INFINITY, 1, TOMO_MODEL_LINEAR},
        {"source_detector", 20, 19, 1, TOMO_MODEL_LINEAR},
        {"source_detector", 8, 8, 4.01, TOMO_MODEL_LINEAR},
        {"pixel_size", 8, 800, 1, TOMO_MODEL_LINEAR},
        {"bin_size", 20, 40, 0, TOMO_MODEL_LINEAR},
        {"model", 20, 40, 1, TOMO_MODEL_DEPTH_WEIGHTED},
    };
    tomo_geometry *geometry = shape_plain_new(8, 12, 5);
    geometry->beam = TOMO_BEAM_FAN;
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        geometry->source_origin = cases[index].source_origin;
        geometry->source_detector = cases[index].source_detector;
        geometry->bin_size = cases[index].bin_size;
        geometry->model = cases[index].model;
        const char *fault = tomo_geometry_fault(geometry);
        const char *start = cases[index].start;
        ck_assert_msg(start ? fault && strstr(fault, start) == fault : !fault, "case %zu", index);
        tomo_operator *projector = NULL;
        ck_assert_int_eq(tomo_projector_new(geometry, &(tomo_projector_options){0}, &projector),
                         start ? TOMO_INVALID : TOMO_OK);
        tomo_operator_free(projector);
    }
    free(geometry);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("projector", &tests);
    tcase_add_loop_test(tests, a_long_detector_is_read_in_pieces, 0, 2);
    tcase_add_test(tests, every_count_is_that_of_the_copied_rows);
    tcase_add_loop_test(tests, a_cancelled_team_gives_no_half_made_result, 0, 2);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, any_range_of_rows_holds_the_naive_weights, 0, SEEDS);
        tcase_add_loop_test(tests, both_forms_give_the_naive_products, 0, SEEDS);
        tcase_add_loop_test(tests, sparsity_summarises_rows_and_columns, 0, 2);
        tcase_add_loop_test(tests, an_axis_far_off_the_detector_leaves_no_entry, 0, 16);
        tcase_add_loop_test(tests, an_invalid_geometry_is_refused, 0, 3);
        tcase_add_test(tests, the_stored_form_is_chosen_only_where_it_gains_and_fits);
        tcase_add_loop_test(tests, depth_weights_are_naive_and_only_stored, 0, 20);
        tcase_add_test(tests, a_fault_names_its_option);
    }
    return suite;
}
