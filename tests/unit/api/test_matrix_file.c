#include <stdlib.h>

#include "api/formats/matrix/matrix.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/suite.h"

static struct problem problem;

/*
 * Version 1, byte by byte, for the rows (0, 1, −2) and (0.5, 0, 0). Releases must keep
 * reading it.
 */
static const char version_1[] = "TOMODCSR"
                                "\1\0\0\0\0\0\0\0"
                                "\2\0\0\0\0\0\0\0\3\0\0\0\0\0\0\0\3\0\0\0\0\0\0\0"
                                "\0\0\0\0\0\0\0\0\2\0\0\0\0\0\0\0\3\0\0\0\0\0\0\0"
                                "\1\0\0\0\2\0\0\0\0\0\0\0"
                                "\0\0\x80\x3f\0\0\0\xc0\0\0\0\x3f";

enum {
    SIZE = sizeof version_1 - 1
};

/* A byte at SIZE changes nothing. */
static bool read_changed(size_t size, size_t position, unsigned char byte, tomo_sparse **matrix)
{
    unsigned char *bytes = malloc(SIZE + 1);
    ck_assert_ptr_nonnull(bytes);
    memcpy(bytes, version_1, sizeof version_1);
    bytes[position] = byte;
    struct source *source = source_from_memory(bytes, size, &problem);
    bool ok = matrix_file_read(source, matrix, &problem);
    source_free(source);
    return ok;
}

START_TEST(the_layout_is_fixed)
{
    tomo_sparse *matrix = NULL;
    ck_assert(read_changed(SIZE, SIZE, 0, &matrix));
    ck_assert(matrix->row_count == 2 && matrix->column_count == 3);
    ck_assert(memcmp(matrix->row_starts, (size_t[]){0, 2, 3}, 3 * sizeof(size_t)) == 0);
    ck_assert(memcmp(matrix->columns, (uint32_t[]){1, 2, 0}, 3 * sizeof(uint32_t)) == 0);
    ck_assert(matrix->values[0] == 1 && matrix->values[1] == -2 && matrix->values[2] == 0.5f);

    char written[2 * SIZE];
    FILE *out = fmemopen(written, sizeof written, "wb");
    ck_assert(matrix_file_write(out, matrix, &problem));
    ck_assert_int_eq(ftell(out), SIZE);
    fclose(out);
    ck_assert_mem_eq(written, version_1, SIZE);
    tomo_sparse_free(matrix);
}

static const unsigned char damages[][2] = {
    {0, 'X'},   /* the magic */
    {8, 2},     /* a later version */
    {23, 0x20}, /* a row count whose bytes overflow */
    {24, 2},    /* too few columns */
    {39, 0x20}, /* an entry count whose bytes overflow */
    {40, 1},    /* the first start */
    {48, 4},    /* a start past the end */
    {56, 2},    /* the last start */
    {68, 1},    /* a repeated column */
    {79, 0x7f}, /* infinity */
    {87, 0},    /* zero */
};

START_TEST(damage_is_refused)
{
    tomo_sparse *matrix = NULL;
    ck_assert(!read_changed(SIZE, damages[_i][0], damages[_i][1], &matrix));
    ck_assert_ptr_null(matrix);
    assert_problem(&problem, PROBLEM_INVALID_FILE, "damaged");
}

START_TEST(any_other_length_is_refused)
{
    for (size_t size = 0; size <= SIZE + 1; size++) {
        tomo_sparse *matrix = NULL;
        ck_assert(read_changed(size, SIZE, 0, &matrix) == (size == SIZE));
        tomo_sparse_free(matrix);
    }
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("matrix file", &tests);
    tcase_add_test(tests, the_layout_is_fixed);
    tcase_add_loop_test(tests, damage_is_refused, 0, sizeof damages / sizeof *damages);
    tcase_add_test(tests, any_other_length_is_refused);
    return suite;
}
