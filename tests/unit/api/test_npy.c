#include <stdlib.h>

#include "api/formats/npy/npy.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"

#define DICTIONARY(type, shape)                                                                    \
    "{'descr': " type ", 'fortran_order': False, 'shape': " shape ", }\n"

static struct problem problem;
static struct array array;

static bool open_bytes(const char *bytes, size_t size)
{
    char *copy = malloc(size ? size : 1);
    ck_assert_ptr_nonnull(copy);
    memcpy(copy, bytes, size);
    return npy_open(source_from_memory(copy, size, &problem), "scan", &array, &problem);
}

static bool open_made(int version, const char *dictionary, size_t sample_bytes)
{
    char file[512] = "\x93NUMPY";
    size_t prefix = version == 1 ? 10 : 12;
    file[6] = (char)version;
    file[8] = (char)strlen(dictionary);
    snprintf(file + prefix, sizeof file - prefix, "%s", dictionary);
    return open_bytes(file, prefix + strlen(dictionary) + sample_bytes);
}

static const struct {
    const char *dictionary;
    size_t sample_bytes;
    const char *shape;
    bool fortran_order;
    bool big_endian;
} good[] = {
    {DICTIONARY("'<f4'", "(2, 3)"), 24, "2 × 3", false, false},
    {DICTIONARY("'>c16'", "(2,)"), 32, "2", false, true},
    {DICTIONARY("'|b1'", "()"), 1, "1", false, false},
    {DICTIONARY("u'<i2'", "(10L, 2L)"), 40, "10 × 2", false, false},
    {DICTIONARY("'|u1'", "(2, 1, 3)"), 6, "2 × 1 × 3", false, false},
    {DICTIONARY("'|u1'", "(1, 2, 1, 3, 1)"), 6, "2 × 3", false, false},
    {DICTIONARY("'|u1'", "(1, 1, 1, 1)"), 1, "1", false, false},
    {"{\"shape\":(3,2),\"fortran_order\":True,\"descr\":\"f8\"}", 48, "3 × 2", true, false},
};

START_TEST(headers_are_read_in_every_version)
{
    for (int version = 1; version <= 3; version++) {
        ck_assert_msg(open_made(version, good[_i].dictionary, good[_i].sample_bytes), "%s",
                      problem.detail);
        char shape[SHAPE_TEXT_SIZE];
        ck_assert_str_eq(shape_text(&array.shape, shape), good[_i].shape);
        ck_assert(array.fortran_order == good[_i].fortran_order);
        ck_assert(array.type.big_endian == good[_i].big_endian);
        array_close(&array);
    }
}

static const struct {
    const char *dictionary;
    size_t sample_bytes;
    const char *words;
} bad[] = {
    {DICTIONARY("'<f4'", "(2, 3)"), 23, "needs 94 bytes, and the file has 93"},
    {DICTIONARY("'<f4'", "(2, 3)"), 25, "trailing bytes"},
    {DICTIONARY("'|O'", "(2,)"), 16, "Python objects"},
    {DICTIONARY("'<U2'", "(2,)"), 16, "strings"},
    {DICTIONARY("'<M8[ns]'", "(2,)"), 16, "dates"},
    {DICTIONARY("'<f3'", "(2,)"), 6, "unknown type ('<f3')"},
    {DICTIONARY("'<c9'", "(2,)"), 18, "unknown type"},
    {DICTIONARY("''", "(2,)"), 6, "unknown type"},
    {DICTIONARY("[('a', '<f4')]", "(2,)"), 8, "structured"},
    {DICTIONARY("'<f4'", "(2, 0)"), 0, "empty"},
    {DICTIONARY("'|u1'", "(2, 2, 2, 2)"), 16, "4 axes"},
    {DICTIONARY("'<f4'", "(100000, 100000)"), 4, "cut off"},
    {DICTIONARY("'<f4'", "(4294967296, 4294967296)"), 0, "too large"},
    {DICTIONARY("'|u1'", "(99999999999999999999999,)"), 0, "too large"},
    {DICTIONARY("'<f4'", "(-1,)"), 4, "expected a shape"},
    {DICTIONARY("'<f4'", "(1 1)"), 4, "expected a shape"},
    {DICTIONARY("'<f4'", "(1,)") "x", 4, "the end of the header"},
    {"{'descr': '<f4', 'shape': (1,)}", 4, "each of"},
    {"{'descr': '<f4', 'descr': '<f4', 'shape': (1,)}", 4, "each of"},
};

START_TEST(faults_are_named)
{
    ck_assert(!open_made(1, bad[_i].dictionary, bad[_i].sample_bytes));
    assert_problem(&problem, PROBLEM_INVALID_FILE, bad[_i].words);
    ck_assert_str_eq(problem.field, "scan");
    ck_assert_ptr_null(array.source);
}

START_TEST(an_unknown_version_is_refused)
{
    ck_assert(!open_made(4, good[0].dictionary, good[0].sample_bytes));
    assert_problem(&problem, PROBLEM_INVALID_FILE, "version 4.0");
}

static const double written[] = {1, -2, 3.5, 4, 5, 6};

static char *file_new(size_t *size)
{
    char *bytes = NULL;
    FILE *out = open_memstream(&bytes, size);
    ck_assert(npy_write(out, SAMPLE_FLOAT64, &(struct shape){2, {2, 3}}, written, &problem));
    fclose(out);
    return bytes;
}

START_TEST(a_written_file_reads_back_and_no_part_of_it_does)
{
    size_t size;
    char *bytes = file_new(&size);
    ck_assert(open_bytes(bytes, size));
    ck_assert_uint_eq(array.offset, 128);
    double values[6];
    ck_assert(array_read_doubles(&array, 0, 6, values, &problem));
    ck_assert_mem_eq(values, written, sizeof written);
    array_close(&array);
    for (size_t length = 0; length < size; length++) {
        ck_assert(!open_bytes(bytes, length));
        assert_problem(&problem, PROBLEM_INVALID_FILE, length < 6 ? "not an .npy" : "cut off");
    }
    free(bytes);
}

START_TEST(a_damaged_header_is_refused_or_fits_the_file)
{
    struct random random = {2};
    for (int trial = 0; trial < 3000; trial++) {
        size_t size;
        char *bytes = file_new(&size);
        bytes[random_between(&random, 6, 72)] = (char)random_between(&random, 0, 127);
        if (open_bytes(bytes, size)) {
            ck_assert_uint_eq(array.offset + shape_count(&array.shape) * array.type.bytes, size);
        } else {
            ck_assert_int_eq(problem.code, PROBLEM_INVALID_FILE);
        }
        array_close(&array);
        free(bytes);
    }
}

START_TEST(the_longest_header_fits)
{
    char header[NPY_HEADER_SIZE];
    struct shape shape = {3, {SIZE_MAX, SIZE_MAX, SIZE_MAX}};
    size_t length = npy_header((struct sample_type){'c', 32, true}, &shape, false, header);
    ck_assert_uint_eq(length, NPY_HEADER_SIZE);
    ck_assert(!open_bytes(header, length));
    assert_problem(&problem, PROBLEM_INVALID_FILE, "too large");
}

START_TEST(a_failed_write_is_reported)
{
    char room[150];
    FILE *out = fmemopen(room, sizeof room, "w");
    ck_assert(!npy_write(out, SAMPLE_FLOAT64, &(struct shape){1, {6}}, written, &problem));
    ck_assert_int_eq(problem.code, PROBLEM_STORAGE_FAILED);
    fclose(out);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("npy", &tests);
    tcase_add_loop_test(tests, headers_are_read_in_every_version, 0, sizeof good / sizeof *good);
    tcase_add_loop_test(tests, faults_are_named, 0, sizeof bad / sizeof *bad);
    tcase_add_test(tests, an_unknown_version_is_refused);
    tcase_add_test(tests, a_written_file_reads_back_and_no_part_of_it_does);
    tcase_add_test(tests, a_damaged_header_is_refused_or_fits_the_file);
    tcase_add_test(tests, the_longest_header_fits);
    tcase_add_test(tests, a_failed_write_is_reported);
    return suite;
}
