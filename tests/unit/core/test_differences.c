#include <stdlib.h>

#include "core/operators/differences.h"
#include "core/runtime/vector.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"

static const size_t sizes[] = {1, 2, 7, 16, 131};

START_TEST(they_follow_the_definition_and_the_adjoint_matches)
{
    size_t size = sizes[_i];
    size_t count = size * size;
    struct threads threads = threads_new(3);
    struct random random = {size};
    float *image = random_floats_new(&random, count);
    float *back = random_floats_new(&random, count);
    float *found = random_floats_new(&random, 2 * count);
    float *weights = random_floats_new(&random, 2 * count);
    tomo_operator *differences = NULL;
    struct grid grid = grid_of_slice(size, 0.3);
    ck_assert_int_eq(differences_new(&grid, threads.team, &differences), TOMO_OK);
    tomo_operator_forward(differences, image, found);
    tomo_operator_adjoint(differences, weights, back);

    size_t wrong = 0;
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < size; column++) {
            size_t pixel = row * size + column;
            float across = column + 1 < size ? image[pixel + 1] - image[pixel] : 0;
            float down = row + 1 < size ? image[pixel + size] - image[pixel] : 0;
            wrong += found[pixel] != across || found[count + pixel] != down;
        }
    }
    ck_assert_uint_eq(wrong, 0);
    ck_assert_double_eq_tol(vector_dot((struct vector_space){2 * count, NULL}, found, weights),
                            vector_dot((struct vector_space){count, NULL}, image, back), 1e-4);

    tomo_operator_free(differences);
    threads_free(threads);
    free(image);
    free(back);
    free(found);
    free(weights);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("differences", &tests);
    tcase_add_loop_test(tests, they_follow_the_definition_and_the_adjoint_matches, 0,
                        sizeof sizes / sizeof *sizes);
    return suite;
}
