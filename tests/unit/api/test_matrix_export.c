#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include <zip.h>

#include "api/formats/matrix/export.h"
#include "api/formats/npy/npy.h"
#include "api/formats/npz/npz.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/suite.h"

/* A matrix given by a formula, with signs, gaps and empty rows. */
struct formula {
    size_t row_count;
    size_t column_count;
    tomo_team *cancelled_by_copying;
};

static struct problem problem;

static float entry_at(size_t row, size_t column)
{
    return row % 5 == 0 ? 0 : (float)((row * 3 + column * 5) % 7) - 3;
}

static tomo_status copy_rows(void *state, size_t first, size_t count, tomo_sparse **rows)
{
    const struct formula *formula = state;
    ck_assert_int_eq(
        tomo_sparse_new(count, formula->column_count, count * formula->column_count, rows),
        TOMO_OK);
    size_t entry = 0;
    for (size_t row = 0; row < count; row++) {
        (*rows)->row_starts[row] = entry;
        for (uint32_t column = 0; column < formula->column_count; column++) {
            (*rows)->columns[entry] = column;
            (*rows)->values[entry] = entry_at(first + row, column);
            entry += entry_at(first + row, column) != 0;
        }
    }
    (*rows)->row_starts[count] = entry;
    if (formula->cancelled_by_copying) {
        tomo_team_cancel(formula->cancelled_by_copying);
    }
    return TOMO_OK;
}

static tomo_status count_entries(void *state, size_t *per_row, size_t *per_column)
{
    const struct formula *formula = state;
    memset(per_column, 0, formula->column_count * sizeof *per_column);
    for (size_t row = 0; row < formula->row_count; row++) {
        per_row[row] = 0;
        for (size_t column = 0; column < formula->column_count; column++) {
            per_row[row] += entry_at(row, column) != 0;
            per_column[column] += entry_at(row, column) != 0;
        }
    }
    return TOMO_OK;
}

static void no_product(void *state, const float *from, float *to)
{
    ck_abort_msg("an export multiplied %p by %p into %p", state, (const void *)from, (void *)to);
}

static tomo_operator *operator_new(struct formula *formula)
{
    static const tomo_operator_methods methods = {no_product, no_product, copy_rows, count_entries,
                                                  NULL};
    tomo_operator_definition definition = {&methods, formula, formula->row_count,
                                           formula->column_count, formula->cancelled_by_copying};
    tomo_operator *projector = NULL;
    ck_assert_int_eq(tomo_operator_new(&definition, &projector), TOMO_OK);
    return projector;
}

static double *member_new(zip_t *archive, const char *name, size_t sample_bytes, size_t count)
{
    zip_stat_t status;
    ck_assert_int_eq(zip_stat(archive, name, 0, &status), 0);
    char *bytes = malloc(status.size + 1);
    zip_file_t *file = zip_fopen(archive, name, 0);
    ck_assert_int_eq(zip_fread(file, bytes, status.size + 1), status.size);
    ck_assert_int_eq(zip_fclose(file), 0);
    struct array array;
    ck_assert(npy_open(source_from_memory(bytes, status.size, &problem), name, &array, &problem));
    ck_assert_uint_eq(array.type.bytes, sample_bytes);
    ck_assert_uint_eq(shape_count(&array.shape), count);
    double *values = malloc(count * sizeof *values);
    ck_assert(array_read_doubles(&array, 0, count, values, &problem));
    array_close(&array);
    return values;
}

/* The second takes two blocks. */
static struct formula formulas[] = {{12, 9, NULL}, {1303, 1000, NULL}};

START_TEST(the_archive_holds_every_entry)
{
    struct formula *formula = &formulas[_i];
    tomo_operator *projector = operator_new(formula);
    FILE *file = tmpfile();
    ck_assert_msg(matrix_write_npz(file, projector, &problem), "%s", problem.detail);
    zip_t *archive = zip_fdopen(dup(fileno(file)), ZIP_CHECKCONS, NULL);
    ck_assert_ptr_nonnull(archive);
    ck_assert_int_ge(zip_name_locate(archive, "format.npy", 0), 0);

    tomo_sparse *whole;
    copy_rows(formula, 0, formula->row_count, &whole);
    size_t count = whole->row_starts[formula->row_count];
    double *sides = member_new(archive, "shape.npy", 8, 2);
    double *starts = member_new(archive, "indptr.npy", 4, formula->row_count + 1);
    double *columns = member_new(archive, "indices.npy", 4, count);
    double *values = member_new(archive, "data.npy", 4, count);
    ck_assert(sides[0] == (double)formula->row_count && sides[1] == (double)formula->column_count);
    size_t wrong = 0;
    for (size_t row = 0; row <= formula->row_count; row++) {
        wrong += starts[row] != (double)whole->row_starts[row];
    }
    for (size_t entry = 0; entry < count; entry++) {
        wrong += columns[entry] != whole->columns[entry] || values[entry] != whole->values[entry];
    }
    ck_assert_uint_eq(wrong, 0);
    free(sides);
    free(starts);
    free(columns);
    free(values);
    tomo_sparse_free(whole);
    zip_discard(archive);
    fclose(file);
    tomo_operator_free(projector);
}

START_TEST(a_full_disk_is_reported)
{
    tomo_operator *projector = operator_new(&formulas[0]);
    FILE *out = fopen("/dev/full", "wb");
    ck_assert(!matrix_write_npz(out, projector, &problem));
    assert_problem(&problem, PROBLEM_STORAGE_FAILED, "No space");
    fclose(out);
    tomo_operator_free(projector);
}

START_TEST(a_cancelled_team_stops_either_export)
{
    tomo_pool *pool;
    struct formula formula = formulas[0];
    ck_assert_int_eq(tomo_pool_new(1, &pool), TOMO_OK);
    ck_assert_int_eq(tomo_team_new(pool, &formula.cancelled_by_copying), TOMO_OK);
    tomo_operator *projector = operator_new(&formula);
    FILE *out = tmpfile();
    struct pooled_matrix pooled;
    ck_assert(_i ? !matrix_write_npz(out, projector, &problem)
                 : !matrix_pool(projector, 5, &pooled, &problem));
    assert_problem(&problem, PROBLEM_UNAVAILABLE, "cancelled");
    fclose(out);
    tomo_operator_free(projector);
    tomo_team_free(formula.cancelled_by_copying);
    tomo_pool_free(pool);
}

static const struct {
    struct formula *formula;
    size_t longest_side;
    size_t height;
    size_t width;
} poolings[] = {
    {&formulas[0], 12, 12, 9},
    {&formulas[0], 10, 10, 9},
    {&formulas[0], 1, 1, 1},
    {&formulas[1], 11, 11, 11},
};

START_TEST(pooling_takes_the_mean_magnitude_of_each_block)
{
    struct formula *formula = poolings[_i].formula;
    tomo_operator *projector = operator_new(formula);
    struct pooled_matrix pooled;
    ck_assert(matrix_pool(projector, poolings[_i].longest_side, &pooled, &problem));
    ck_assert_uint_eq(pooled.height, poolings[_i].height);
    ck_assert_uint_eq(pooled.width, poolings[_i].width);
    double sums[12 * 12] = {0};
    double areas[12 * 12] = {0};
    for (size_t row = 0; row < formula->row_count; row++) {
        for (size_t column = 0; column < formula->column_count; column++) {
            size_t cell = row * pooled.height / formula->row_count * pooled.width +
                          column * pooled.width / formula->column_count;
            sums[cell] += _i == 0 ? entry_at(row, column) : fabsf(entry_at(row, column));
            areas[cell]++;
        }
    }
    for (size_t cell = 0; cell < pooled.height * pooled.width; cell++) {
        ck_assert_double_eq_tol(pooled.values[cell], sums[cell] / areas[cell], 1e-6);
    }
    free(pooled.values);
    tomo_operator_free(projector);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("matrix_export", &tests);
    tcase_add_loop_test(tests, the_archive_holds_every_entry, 0, 2);
    tcase_add_test(tests, a_full_disk_is_reported);
    tcase_add_loop_test(tests, a_cancelled_team_stops_either_export, 0, 2);
    tcase_add_loop_test(tests, pooling_takes_the_mean_magnitude_of_each_block, 0,
                        sizeof poolings / sizeof *poolings);
    return suite;
}
