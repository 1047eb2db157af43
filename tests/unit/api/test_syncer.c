#include <errno.h>
#include <unistd.h>

#include "api/base/syncer.h"
#include "tests/unit/support/suite.h"

enum {
    LONG_STRETCH = 8 << 20
};

/* A pipe cannot be synced, and so stands for a disk that fails. */
START_TEST(a_failure_outlasts_later_syncs_and_the_file)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    FILE *failing = fdopen(ends[1], "w");
    FILE *sound = tmpfile();
    struct syncer syncer = {0};
    syncer_advance(&syncer, failing, 1);
    ck_assert(syncer_finish(&syncer));

    syncer_advance(&syncer, failing, LONG_STRETCH);
    fclose(failing);
    char byte;
    ck_assert_int_eq(read(ends[0], &byte, 1), 0); /* so its thread is done with the pipe */
    for (int turn = 0; turn < 100; turn++) {
        syncer_advance(&syncer, sound, LONG_STRETCH);
    }
    ck_assert(!syncer_finish(&syncer));
    ck_assert_int_eq(errno, EINVAL);

    for (int turn = 0; turn < 100; turn++) {
        syncer_advance(&syncer, sound, LONG_STRETCH);
    }
    ck_assert(syncer_finish(&syncer));
    fclose(sound);
    close(ends[0]);
}
END_TEST

START_TEST(one_that_is_cleared_forgets_and_closes_its_file)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    FILE *failing = fdopen(ends[1], "w");
    struct syncer syncer = {0};
    syncer_advance(&syncer, failing, LONG_STRETCH);
    syncer_clear(&syncer);
    fclose(failing);
    char byte;
    ck_assert_int_eq(read(ends[0], &byte, 1), 0);
    ck_assert(syncer_finish(&syncer));
    close(ends[0]);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("syncer", &tests);
    tcase_add_test(tests, a_failure_outlasts_later_syncs_and_the_file);
    tcase_add_test(tests, one_that_is_cleared_forgets_and_closes_its_file);
    return suite;
}
