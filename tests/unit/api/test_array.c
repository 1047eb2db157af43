#include <math.h>
#include <stdlib.h>

#include "api/formats/array/array.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"

static struct problem problem;

static struct array array_of(struct sample_type type, struct shape shape, const void *samples)
{
    size_t size = shape_count(&shape) * type.bytes;
    char *bytes = malloc(size + 1);
    ck_assert_ptr_nonnull(bytes);
    memcpy(bytes + 1, samples, size);
    return (struct array){source_from_memory(bytes, size + 1, &problem), 1, type, shape, false};
}

static const struct {
    char kind;
    size_t bytes;
    const char *little_endian;
    double value;
} samples[] = {
    {'b', 1, "\x02", 1},
    {'i', 1, "\xfe", -2},
    {'u', 1, "\xfe", 254},
    {'i', 2, "\x01\x80", -32767},
    {'u', 2, "\x01\x80", 32769},
    {'i', 4, "\x01\0\0\x80", -2147483647},
    {'u', 4, "\x01\0\0\x80", 2147483649.0},
    {'i', 8, "\0\0\0\0\0\0\0\x80", -0x1p63},
    {'u', 8, "\0\0\0\0\0\0\0\x80", 0x1p63},
    {'f', 2, "\x00\xbe", -1.5},
    {'f', 2, "\xff\x7b", 65504},
    {'f', 2, "\x01\x00", 0x1p-24},
    {'f', 2, "\x00\xfc", -INFINITY},
    {'f', 4, "\0\0\xc0\xbf", -1.5},
    {'f', 8, "\0\0\0\0\0\0\xf8\xbf", -1.5},
    {'f', 12, "\0\0\0\0\0\0\0\xc0\xff\xbf??", -1.5},
    {'f', 16, "\0\0\0\0\0\0\0\xa0\x02\x40??????", 10},
    {'f', 16, "\0\0\0\0\0\0\0\0\0\0??????", 0},
    {'f', 16, "\0\0\0\0\0\0\0\x80\xff\x7f??????", INFINITY},
    {'c', 8, "\0\0\xc0\xbf\0\0\x80\x3f", -1.5},
};

START_TEST(every_type_reads_in_both_byte_orders)
{
    struct sample_type type = {samples[_i / 2].kind, samples[_i / 2].bytes, _i % 2};
    size_t part = type.kind == 'c' ? type.bytes / 2 : type.bytes;
    enum {
        COUNT = 9000 /* several chunks */
    };
    static char bytes[COUNT * 16];
    for (size_t at = 0; at < COUNT * type.bytes; at++) {
        size_t from = type.big_endian ? at - at % part + (part - 1 - at % part) : at;
        bytes[at] = samples[_i / 2].little_endian[from % type.bytes];
    }
    struct array array = array_of(type, (struct shape){1, {COUNT}}, bytes);
    static double values[COUNT];
    ck_assert(array_read_doubles(&array, 0, COUNT, values, &problem));
    size_t wrong = 0;
    for (size_t index = 0; index < COUNT; index++) {
        wrong += values[index] != samples[_i / 2].value;
    }
    ck_assert_uint_eq(wrong, 0);
    ck_assert(!array_read_doubles(&array, 1, COUNT, values, &problem));
    array_close(&array);
}

/* Each sample holds its own index. */
static void check_plane(struct plane plane)
{
    size_t count = plane.first + (plane.row_count - 1) * plane.row_stride +
                   (plane.column_count - 1) * plane.column_stride + 1;
    uint32_t *indices = malloc(count * sizeof *indices);
    float *values = malloc(plane.row_count * plane.column_count * sizeof *values);
    ck_assert(indices && values);
    for (size_t index = 0; index < count; index++) {
        indices[index] = (uint32_t)index;
    }
    struct array array =
        array_of((struct sample_type){'u', 4, false}, (struct shape){1, {count}}, indices);
    ck_assert(array_read_plane(&array, &plane, values, &problem));
    size_t wrong = 0;
    for (size_t row = 0; row < plane.row_count; row++) {
        for (size_t column = 0; column < plane.column_count; column++) {
            size_t index = plane.first + row * plane.row_stride + column * plane.column_stride;
            wrong += values[row * plane.column_count + column] != (float)index;
        }
    }
    ck_assert_uint_eq(wrong, 0);
    array_close(&array);
    free(indices);
    free(values);
}

START_TEST(planes_read_with_any_strides)
{
    check_plane((struct plane){0, 179, 275, 275, 1});
    check_plane((struct plane){5, 4100, 1, 70, 4100});
    check_plane((struct plane){0, 3, 20000, 9000, 2});
    check_plane((struct plane){0, 4, 50000, 5, 5000});
    check_plane((struct plane){2, 5000, 1, 1, 1});
    struct random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        size_t rows = random_between(&random, 1, 40);
        size_t columns = random_between(&random, 1, 40);
        size_t near = random_between(&random, 0, 3);
        size_t far = random_between(&random, 0, 300);
        check_plane((struct plane){trial, rows, near, columns, far});
        check_plane((struct plane){trial, rows, far, columns, near});
    }
}

static const struct {
    double value;
    bool fortran_order;
    const char *words;
} faults[] = {
    {NAN, false, "sinogram[1, 20, 1] is NaN"},
    {NAN, true, "sinogram[1, 0, 70] is NaN"},
    {-INFINITY, false, "sinogram[1, 20, 1] is infinite"},
    {1e39, false, "is 1e+39, which is too large"},
};

START_TEST(the_first_unusable_value_is_named)
{
    static double values[2 * 50 * 100];
    memset(values, 0, sizeof values);
    values[7001] = faults[_i].value;
    values[9000] = NAN;
    struct array array = array_of(SAMPLE_FLOAT64, (struct shape){3, {2, 50, 100}}, values);
    array.fortran_order = faults[_i].fortran_order;
    ck_assert(!array_check_values(&array, "sinogram", &problem));
    assert_problem(&problem, PROBLEM_INVALID_VALUES, faults[_i].words);
    array_close(&array);
}

START_TEST(an_unusable_float_is_found_anywhere_in_a_long_array)
{
    static const size_t places[] = {0, 16383, 16384, 39999};
    static float values[40000];
    memset(values, 0, sizeof values);
    values[places[_i]] = _i % 2 ? NAN : -INFINITY;
    char words[32];
    snprintf(words, sizeof words, "sinogram[%zu] is", places[_i]);
    struct array array = array_of(SAMPLE_FLOAT32, (struct shape){1, {40000}}, values);
    ck_assert(!array_check_values(&array, "sinogram", &problem));
    assert_problem(&problem, PROBLEM_INVALID_VALUES, words);
    array_close(&array);
}

START_TEST(complex_values_pass_only_if_real)
{
    const float parts[] = {1, 0, 2, -0.0F, 3, 0.5F};
    struct array array =
        array_of((struct sample_type){'c', 8, false}, (struct shape){1, {3}}, parts);
    ck_assert(!array_check_values(&array, "image", &problem));
    assert_problem(&problem, PROBLEM_INVALID_VALUES, "image[2] is complex");
    array.shape.extents[0] = 2;
    ck_assert(array_check_values(&array, "image", &problem));
    float values[2];
    ck_assert(array_read_plane(&array, &(struct plane){0, 1, 2, 2, 1}, values, &problem));
    ck_assert(values[0] == 1 && values[1] == 2);
    array_close(&array);
    array_close(&array);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("array", &tests);
    tcase_add_loop_test(tests, every_type_reads_in_both_byte_orders, 0,
                        2 * sizeof samples / sizeof *samples);
    tcase_add_test(tests, planes_read_with_any_strides);
    tcase_add_loop_test(tests, the_first_unusable_value_is_named, 0,
                        sizeof faults / sizeof *faults);
    tcase_add_loop_test(tests, an_unusable_float_is_found_anywhere_in_a_long_array, 0, 4);
    tcase_add_test(tests, complex_values_pass_only_if_real);
    return suite;
}
