#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "api/base/json_scan.h"
#include "api/formats/formats.h"
#include "api/formats/npy/npy.h"
#include "api/formats/text/text.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/suite.h"

static struct problem problem;
static char folder[32];
static char upload_file[64];
static char npy_path[64];

static void make_folder(void)
{
    snprintf(folder, sizeof folder, "/tmp/tomod-decode-XXXXXX");
    ck_assert_ptr_nonnull(mkdtemp(folder));
    snprintf(upload_file, sizeof upload_file, "%s/scan.upload", folder);
    snprintf(npy_path, sizeof npy_path, "%s/scan.npy", folder);
}

static void remove_folder(void)
{
    unlink(upload_file);
    unlink(npy_path);
    ck_assert_int_eq(rmdir(folder), 0);
}

static void upload(const char *text)
{
    FILE *out = fopen(upload_file, "wb");
    ck_assert_ptr_nonnull(out);
    fputs(text, out);
    ck_assert_int_eq(fclose(out), 0);
}

static bool decode(void)
{
    static const struct limits limits = {.upload_bytes = 1 << 30, .memory_bytes = 1 << 30};
    struct decoding decoding = {.folder = folder, .field = "scan", .limits = &limits};
    cJSON *carried = NULL;
    bool ok = decode_upload(&decoding, decode_in_process, &carried, &problem);
    ck_assert_ptr_null(carried);
    return ok;
}

static void assert_kept(const char *shape, size_t sample_bytes, double last)
{
    struct array array;
    ck_assert(npy_open(source_from_path(npy_path, &problem), "scan", &array, &problem));
    char text[SHAPE_TEXT_SIZE];
    ck_assert_str_eq(shape_text(&array.shape, text), shape);
    ck_assert_uint_eq(array.type.bytes, sample_bytes);
    double value;
    ck_assert(array_read_doubles(&array, shape_count(&array.shape) - 1, 1, &value, &problem));
    ck_assert(value == last);
    array_close(&array);
    ck_assert_int_ne(access(upload_file, F_OK), 0);
}

static void assert_refused(bool ok, enum problem_code code, const char *words)
{
    ck_assert(!ok);
    assert_problem(&problem, code, words);
    ck_assert_int_ne(access(npy_path, F_OK), 0);
}

START_TEST(an_npy_file_keeps_its_type)
{
    const float values[] = {NAN, 2};
    FILE *out = fopen(upload_file, "wb");
    ck_assert(npy_write(out, SAMPLE_FLOAT32, &(struct shape){1, {2}}, values, &problem));
    fclose(out);
    ck_assert(decode());
    assert_kept("2", 4, 2);
}

START_TEST(text_becomes_float64)
{
    upload("nan 2 3\n4 5 0.1\n");
    ck_assert(decode());
    assert_kept("2 × 3", 8, 0.1);
}

static const char *const bad_files[][2] = {
    {"", "scan is an empty file"},
    {"\n", "scan is empty"},
    {"\x93NUMPY\x01", "cut off"},
    {"%%MatrixMarket", "only the field matrix"},
    {"# Created by Octave 7", "save -v7"},
    {"\xff\xd8\xff", "JPEG"},
    {"1\nx", "line 2"},
    {"\x01\x02", "no known format. Send a NumPy"},
};

START_TEST(other_files_are_named)
{
    upload(bad_files[_i][0]);
    assert_refused(decode(), PROBLEM_INVALID_FILE, bad_files[_i][1]);
}

START_TEST(long_text_is_refused)
{
    char start[1024] = {0};
    memset(start, '\n', sizeof start - 1);
    upload(start);
    ck_assert_int_eq(truncate(upload_file, TEXT_MAX_BYTES + 1), 0);
    assert_refused(decode(), PROBLEM_LIMIT_EXCEEDED, "32 MiB");
}

static bool decode_printed(const char *text)
{
    const char *value = json_check(text, strlen(text), NULL, &problem);
    ck_assert_ptr_nonnull(value);
    return decode_json(&(struct decoding){.folder = folder, .field = "scan"}, value, &problem);
}

static const struct {
    const char *json;
    const char *shape;
    double last;
} good_json[] = {
    {"5", "1", 5},
    {"\"-33,1,42\"", "3", 42},
    {"[1, 1e999]", "2", INFINITY},
    {"[[1, 2, 3]]", "1 × 3", 3},
    {"[[[1], [2], [3]], [[4], [5], [6]]]", "2 × 3 × 1", 6},
};

START_TEST(json_keeps_its_shape)
{
    ck_assert(decode_printed(good_json[_i].json));
    assert_kept(good_json[_i].shape, 8, good_json[_i].last);
}

static const char *const bad_json[][2] = {
    {"[[1, 2], [3]]", "scan[1] has length 1"},
    {"[[1], [2, 3]]", "scan[1] has length 2"},
    {"[[1, 2], [3, null]]", "scan[1][1] is null"},
    {"[1, \"2\"]", "scan[1] is a string"},
    {"[1, [2]]", "scan[1] is an array, where a number"},
    {"[[1], 2]", "scan[1] is a number, where an array"},
    {"[true]", "scan[0] is a boolean"},
    {"{\"a\": 1}", "scan is an object"},
    {"[]", "scan is an empty array"},
    {"[[]]", "scan[0] is an empty array"},
    {"[[[[1]]]]", "too deeply"},
};

START_TEST(bad_json_is_refused_with_its_position)
{
    assert_refused(decode_printed(bad_json[_i][0]), PROBLEM_INVALID_VALUES, bad_json[_i][1]);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("decode", &tests);
    tcase_add_checked_fixture(tests, make_folder, remove_folder);
    tcase_add_test(tests, an_npy_file_keeps_its_type);
    tcase_add_test(tests, text_becomes_float64);
    tcase_add_loop_test(tests, other_files_are_named, 0, sizeof bad_files / sizeof *bad_files);
    tcase_add_test(tests, long_text_is_refused);
    tcase_add_loop_test(tests, json_keeps_its_shape, 0, sizeof good_json / sizeof *good_json);
    tcase_add_loop_test(tests, bad_json_is_refused_with_its_position, 0,
                        sizeof bad_json / sizeof *bad_json);
    return suite;
}
