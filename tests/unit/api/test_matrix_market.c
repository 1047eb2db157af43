#include "api/formats/formats.h"
#include "api/formats/matrix/matrix.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/scratch.h"
#include "tests/unit/support/suite.h"

#define BANNER "%%MatrixMarket matrix "
#define GENERAL BANNER "coordinate real general\n"

static struct problem problem;

static bool decode(const char *text)
{
    static const struct limits limits = {.upload_bytes = 1 << 30, .memory_bytes = 1 << 20};
    write_text_file(scratch_path("matrix.upload"), text);
    struct decoding decoding = {.folder = scratch_folder(), .field = "matrix", .limits = &limits};
    cJSON *carried = NULL;
    return decode_upload(&decoding, decode_in_process, &carried, &problem);
}

static void assert_kept(const float expected[4])
{
    struct source *source = source_from_path(scratch_path(MATRIX_FILE_NAME), &problem);
    tomo_sparse *matrix = NULL;
    ck_assert(source && matrix_file_read(source, &matrix, &problem));
    ck_assert(matrix->row_count == 2 && matrix->column_count == 2);
    float found[4] = {0};
    for (size_t entry = 0; entry < matrix->row_starts[2]; entry++) {
        size_t row = entry >= matrix->row_starts[1];
        found[2 * row + matrix->columns[entry]] = matrix->values[entry];
    }
    for (size_t index = 0; index < 4; index++) {
        ck_assert_float_eq(found[index], expected[index]);
    }
    tomo_sparse_free(matrix);
    source_free(source);
}

static const struct {
    const char *text;
    float values[4];
} good_files[] = {
    {GENERAL "2 2 2\n2 1 3\n1 2 -.5", {0, -0.5f, 3, 0}},
    {GENERAL "2 2 5\n1 2 1\n1 1 2\n1 2 3\n2 2 0\n1 1 -2\n", {0, 4, 0, 0}},
    {GENERAL "% a\n\n  2\t2  1 \n%b\n\t1 1 1.5D+1\n\n% end\n\x1a", {15, 0, 0, 0}},
    {"\xef\xbb\xbf" BANNER "coordinate integer general\r\n2 2 1\r\n2 2 7\r\n", {0, 0, 0, 7}},
    {"\r%matrixmarket MATRIX Coordinate Pattern General\r2 2 1\r1 2\r", {0, 1, 0, 0}},
    {BANNER "coordinate real symmetric\n2 2 2\n1 1 1\n1 2 2\n", {1, 2, 2, 0}},
    {BANNER "coordinate real skew-symmetric\n2 2 1\n2 1 2\n", {0, -2, 2, 0}},
    {BANNER "array real general\n2 2\n1\n2\n0\n4\n", {1, 0, 2, 4}},
    {BANNER "array real symmetric\n2 2\n1\n2\n3\n", {1, 2, 2, 3}},
    {BANNER "array real skew-symmetric\n2 2\n5\n", {0, -5, 5, 0}},
};

START_TEST(files_are_read)
{
    ck_assert_msg(decode(good_files[_i].text), "%s", problem.detail);
    assert_kept(good_files[_i].values);
}

static const struct {
    const char *text;
    enum problem_code code;
    const char *words;
} bad_files[] = {
    {BANNER "coordinate complex general\n", PROBLEM_INVALID_FILE, "real, integer"},
    {BANNER "array pattern general\n", PROBLEM_INVALID_FILE, "line 1"},
    {GENERAL, PROBLEM_INVALID_FILE, "numbers of rows, columns and entries"},
    {GENERAL "0 2 1\n", PROBLEM_INVALID_FILE, "0 × 2"},
    {GENERAL "2 2 nan\n", PROBLEM_INVALID_FILE, "whole numbers"},
    {GENERAL "2 2 1000000\n", PROBLEM_LIMIT_EXCEEDED, "memory"},
    {GENERAL "2 2 2\n1 1 1\n", PROBLEM_INVALID_FILE, "declares 2 entries, and has 1"},
    {GENERAL "2 2 1\n1 1 1\n2 2 1\n", PROBLEM_INVALID_FILE, "line 4"},
    {GENERAL "2 2 1\r\n0 1 1\r\n", PROBLEM_INVALID_VALUES, "line 3: the row index is 0"},
    {GENERAL "2 2 1\n1 3 1\n", PROBLEM_INVALID_VALUES, "column index is 3"},
    {GENERAL "2 2 1\n1 1\n", PROBLEM_INVALID_FILE, "line 3"},
    {GENERAL "2 2 1\n1 1 1 1\n", PROBLEM_INVALID_FILE, "line 3"},
    {GENERAL "2 2 1\n1 1 0,5\n", PROBLEM_INVALID_FILE, "\"1 1 0,5\""},
    {GENERAL "2 2 1\n1 2 inf\n", PROBLEM_INVALID_VALUES, "row 1, column 2"},
    {GENERAL "2 2 2\n2 1 3e38\n2 1 3e38\n", PROBLEM_INVALID_VALUES, "6e+38 in row 2, column 1"},
    {GENERAL "2 2 0\n", PROBLEM_INVALID_VALUES, "all zeros"},
    {BANNER "coordinate real symmetric\n2 3 1\n", PROBLEM_INVALID_FILE, "not square"},
    {BANNER "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", PROBLEM_INVALID_FILE, "triangle"},
    {BANNER "coordinate real skew-symmetric\n2 2 1\n1 1 1\n", PROBLEM_INVALID_FILE, "diagonal"},
};

START_TEST(faults_are_named)
{
    ck_assert(!decode(bad_files[_i].text));
    assert_problem(&problem, bad_files[_i].code, bad_files[_i].words);
}

START_TEST(only_a_comment_may_be_long)
{
    char text[4096];
    snprintf(text, sizeof text, "%s%%%03000d\n2 2 1\n1 1 4\n", GENERAL, 0);
    ck_assert(decode(text));
    assert_kept((float[]){4, 0, 0, 0});
    snprintf(text, sizeof text, "%s2 2 1\n1 1 %03000d\n", GENERAL, 4);
    ck_assert(!decode(text));
    assert_problem(&problem, PROBLEM_INVALID_FILE, "line 3");
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("Matrix Market", &tests);
    tcase_add_checked_fixture(tests, scratch_create, scratch_remove);
    tcase_add_loop_test(tests, files_are_read, 0, sizeof good_files / sizeof *good_files);
    tcase_add_loop_test(tests, faults_are_named, 0, sizeof bad_files / sizeof *bad_files);
    tcase_add_test(tests, only_a_comment_may_be_long);
    return suite;
}
