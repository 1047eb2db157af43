#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/formats/json/json.h"
#include "tests/unit/support/suite.h"

enum {
    COUNT = 100000
};

/* Takes over the values. */
static void assert_printed_as_by_printf(float *values, size_t count)
{
    struct problem problem = {0};
    struct array array = {.source = source_from_memory(values, count * sizeof *values, &problem),
                          .type = SAMPLE_FLOAT32,
                          .shape = {2, {1, count}}};
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    ck_assert(out && json_image_write(out, &array, 0, &problem));
    fclose(out);
    char *rest = strchr(text, '\n') + 2;
    for (size_t index = 0; index < count; index++) {
        char expected[32];
        snprintf(expected, sizeof expected, "%.9g", (double)values[index]);
        const char *found = strsep(&rest, ",]");
        if (strcmp(found, expected) != 0) {
            ck_abort_msg("%s was printed as %s", expected, found);
        }
    }
    ck_assert_str_eq(rest, "]}\n");
    free(text);
    array_close(&array);
}

START_TEST(floats_of_every_size_and_sign)
{
    float *values = malloc(COUNT * sizeof *values);
    ck_assert_ptr_nonnull(values);
    for (uint32_t index = 0; index < COUNT; index++) {
        uint32_t bits = index * (0x7f800000 / COUNT) | index << 31;
        memcpy(&values[index], &bits, sizeof bits);
    }
    assert_printed_as_by_printf(values, COUNT);
}

START_TEST(powers_of_ten_and_ties)
{
    float *values = calloc(1000, sizeof *values);
    ck_assert_ptr_nonnull(values);
    size_t count = 1;
    values[count++] = -0.0f;
    values[count++] = -FLT_MAX;
    for (int exponent = -40; exponent <= 38; exponent++) {
        float power = (float)pow(10, exponent);
        values[count++] = nextafterf(power, 0);
        values[count++] = power;
        values[count++] = nextafterf(power, INFINITY);
    }
    for (int odd = 1; odd < 512; odd += 2) {
        values[count++] = 1 + (float)odd / 512;
    }
    assert_printed_as_by_printf(values, count);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("json writer", &tests);
    tcase_add_test(tests, floats_of_every_size_and_sign);
    tcase_add_test(tests, powers_of_ten_and_ties);
    return suite;
}
