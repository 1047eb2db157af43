#include <stdlib.h>

#include "core/geometry/sweep.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"

/* Small whole numbers put positions exactly on the limits all the time. */
static struct lattice random_lattice(struct random *random)
{
    struct lattice lattice = {
        .size = random_between(random, 1, 12),
        .origin = random_between(random, -20, 20),
        .row_step = random_between(random, -13, 13),
        .column_step = random_between(random, -13, 13),
    };
    lattice.row_step += lattice.row_step == 0 && lattice.column_step == 0;
    return lattice;
}

START_TEST(arithmetic_agrees_with_visiting_every_position)
{
    struct random random = {1};
    int faults = 0;
    for (int trial = 0; trial < 30000; trial++) {
        struct lattice lattice = random_lattice(&random);
        int64_t low = random_between(&random, -90, 90);
        int64_t high = low + random_between(&random, -2, 40);
        int64_t count = 0;
        for (int64_t row = 0; row < lattice.size; row++) {
            struct span between = lattice_columns_between(&lattice, row, low, high);
            for (int64_t column = 0; column < lattice.size; column++) {
                int64_t position = lattice_position(&lattice, row, column);
                count += position <= low;
                faults += (position >= low && position <= high) !=
                          (column >= between.first && column < between.end);
            }
        }
        faults += lattice_count_up_to(&lattice, low) != count;
    }
    ck_assert_int_eq(faults, 0);
}
END_TEST

/* Steps near a simple ratio crowd the lines into a few buckets. */
START_TEST(a_sweep_agrees_with_arithmetic)
{
    struct random random = {2};
    int faults = 0;
    for (int trial = 0; trial < 600; trial++) {
        struct lattice lattice = random_lattice(&random);
        if (trial % 3 > 0) {
            int spread = trial % 3 == 1 ? 3 : 1 << 29;
            lattice.size = random_between(&random, 1, 300);
            lattice.row_step = lattice.row_step * (1 << 30) + random_between(&random, 0, spread);
            lattice.column_step *= 1 << 30;
        }
        struct span range = lattice_range(&lattice);
        double stride = (double)(range.end - range.first) / 100 + 2;
        struct sweep *sweep = sweep_new((size_t)lattice.size);
        sweep_start(sweep, &lattice);
        for (int64_t limit = range.first - 1; limit < range.end + (int64_t)stride;
             limit += (int64_t)random_uniform(&random, 0, stride)) {
            faults += sweep_count_up_to(sweep, limit) != lattice_count_up_to(&lattice, limit);
        }
        free(sweep);
    }
    ck_assert_int_eq(faults, 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("lattice", &tests);
    tcase_add_test(tests, arithmetic_agrees_with_visiting_every_position);
    tcase_add_test(tests, a_sweep_agrees_with_arithmetic);
    return suite;
}
