#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "api/formats/tiff/tiff.h"
#include "tests/unit/api/refusal.h"
#include "tests/unit/support/suite.h"

enum {
    SIDE = 16,
    SAMPLE_BYTES = SIDE * SIDE * sizeof(float),
    HEADER_BYTES = 8,
};

/* Room for less than the header, the strip, and the directory. */
static const rlim_t rooms[] = {HEADER_BYTES / 2, SAMPLE_BYTES / 2,
                               HEADER_BYTES + SAMPLE_BYTES + 20};

START_TEST(a_failed_write_is_reported_with_its_cause)
{
    struct problem problem;
    struct array array = {
        .source = source_from_memory(calloc(1, SAMPLE_BYTES), SAMPLE_BYTES, &problem),
        .type = SAMPLE_FLOAT32,
        .shape = {2, {SIDE, SIDE}},
    };
    FILE *out = tmpfile();
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){rooms[_i], usual.rlim_max});
    bool written = tiff_write(out, &array, 0, 1, &problem);
    setrlimit(RLIMIT_FSIZE, &usual);
    ck_assert(!written);
    assert_problem(&problem, PROBLEM_STORAGE_FAILED, "write a TIFF image: File too large");
    ck_assert_int_eq(fclose(out), 0);
    array_close(&array);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("tiff_writer", &tests);
    tcase_add_loop_test(tests, a_failed_write_is_reported_with_its_cause, 0,
                        sizeof rooms / sizeof *rooms);
    return suite;
}
