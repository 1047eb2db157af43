/*
 * Gradient descent and total variation. Their minima are held to SciPy's in the end-to-end
 * tests.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/support/matrices.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo/phantom.h"
#include "tomo/projector.h"
#include "tomo/regularised.h"

enum {
    SIZE = 6,
    PIXELS = SIZE * SIZE,
    ROWS = 60,
    TV = 0, /* as a method; the others are gd with that penalty, on the gradient */
    METHOD_COUNT = TOMO_PENALTY_FAIR + 1,
};

struct problem {
    tomo_operator *projector;
    float data[ROWS];
    float image[PIXELS];
    tomo_outcome outcome;
};

/* The image is 1 in the two columns on the left, and 3 in the four others. */
static float edge_pixel(size_t pixel)
{
    return pixel % SIZE < 2 ? 1 : 3;
}

/* X is the identity above rows of zeros, or has random signed entries. */
static struct problem problem_new(bool is_identity, double matrix_scale, double image_scale)
{
    struct problem problem = {0};
    struct random random = {7};
    float dense[ROWS * PIXELS];
    for (size_t row = 0; row < ROWS; row++) {
        double sum = 0;
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            double entry = is_identity ? row == pixel : random_uniform(&random, -1, 1);
            dense[row * PIXELS + pixel] = (float)(matrix_scale * entry);
            sum += entry * edge_pixel(pixel);
        }
        problem.data[row] = (float)(matrix_scale * image_scale * sum);
    }
    problem.projector = matrix_operator_new(ROWS, PIXELS, dense, NULL);
    return problem;
}

/* Both methods' options. A weight or a δ that is NaN is chosen. */
static tomo_status run(int method, tomo_operator *projector, const float *data,
                       tomo_gd_options options, float *image, tomo_outcome *outcome)
{
    if (method == TV) {
        tomo_tv_options tv = {.weight = options.weight,
                              .constraints = options.constraints,
                              .tolerance = options.tolerance,
                              .max_iterations = options.max_iterations,
                              .monitor = options.monitor};
        tomo_status status = tomo_tv_choose(projector, data, &tv);
        return status == TOMO_OK ? tomo_tv(projector, data, &tv, image, outcome) : status;
    }
    options.penalty = method;
    options.penalty_on = TOMO_PENALTY_ON_GRADIENT;
    tomo_status status = tomo_gd_choose(projector, data, &options);
    return status == TOMO_OK ? tomo_gd(projector, data, &options, image, outcome) : status;
}

/* Frees the operator. */
static tomo_status solve(int method, struct problem *problem, tomo_gd_options options)
{
    tomo_status status =
        run(method, problem->projector, problem->data, options, problem->image, &problem->outcome);
    tomo_operator_free(problem->projector);
    return status;
}

static const tomo_gd_options chosen = {
    .weight = NAN, .delta = NAN, .tolerance = 1e-6, .max_iterations = 2000};

static const tomo_gd_options given = {
    .weight = 1, .delta = 0.1, .tolerance = 1e-6, .max_iterations = 2000};

/* Each side of the edge moves by the weight over its width, until they meet at the mean. */
static const struct {
    double weight, min, max;
    double left, right;
} edges[] = {
    {0, -INFINITY, INFINITY, 1, 3},
    {1, -INFINITY, INFINITY, 1.5, 2.75},
    {1, 2, INFINITY, 2, 2.75},
    {1, -INFINITY, 2.5, 1.5, 2.5},
    {1, -9, -4, -4, -4},
    {1, 0, 0, 0, 0},
    {0, 1.25, 1e300, 1.25, 3},
    {3, -INFINITY, INFINITY, 7.0 / 3, 7.0 / 3},
    {1e300, 0, INFINITY, 7.0 / 3, 7.0 / 3},
};

START_TEST(total_variation_shrinks_an_edge_by_the_known_amount)
{
    struct problem problem = problem_new(true, 1, 1);
    tomo_gd_options options = chosen;
    options.weight = edges[_i].weight;
    options.constraints = &(tomo_constraints){.min = edges[_i].min, .max = edges[_i].max};
    ck_assert_int_eq(solve(TV, &problem, options), TOMO_OK);
    ck_assert_int_eq(problem.outcome.stop_reason, TOMO_STOP_CONVERGED);
    for (size_t pixel = 0; pixel < PIXELS; pixel++) {
        double expected = edge_pixel(pixel) == 1 ? edges[_i].left : edges[_i].right;
        ck_assert_double_eq_tol(problem.image[pixel], expected, 1e-3);
    }
}
END_TEST

/* The roots of β + ρ′(β) = 1 and 3, with δ = 1. */
static const double shrunk[][2] = {
    [TOMO_PENALTY_NONE] = {1, 3},
    [TOMO_PENALTY_L2] = {0.5, 1.5},
    [TOMO_PENALTY_HUBER] = {0.5, 2},
    [TOMO_PENALTY_FAIR] = {0.618034, 2.302776},
};

START_TEST(each_penalty_shrinks_a_pixel_by_the_known_amount)
{
    struct problem problem = problem_new(true, 1, 1);
    tomo_gd_options options = {.penalty = _i, .weight = 1, .delta = 1, .max_iterations = 500};
    ck_assert_int_eq(
        tomo_gd(problem.projector, problem.data, &options, problem.image, &problem.outcome),
        TOMO_OK);
    ck_assert_int_eq(problem.outcome.stop_reason, TOMO_STOP_SMALL_UPDATE);
    ck_assert_double_eq_tol(problem.image[0], shrunk[_i][0], 1e-5);
    ck_assert_double_eq_tol(problem.image[PIXELS - 1], shrunk[_i][1], 1e-5);
    tomo_operator_free(problem.projector);
}
END_TEST

START_TEST(a_signed_matrix_gives_the_same_image_in_any_units)
{
    static const double scales[][2] = {{1, 1},    {1e-6, 1},     {1, 1e-30},
                                       {1, 1e30}, {1e-20, 1e10}, {1e20, 1e-20}};
    float first[PIXELS];
    for (size_t index = 0; index < sizeof scales / sizeof *scales; index++) {
        double unit = scales[index][1];
        struct problem problem = problem_new(false, scales[index][0], unit);
        tomo_gd_options options = chosen;
        options.constraints = &(tomo_constraints){.min = 0, .max = 3 * unit};
        ck_assert_int_eq(solve(_i, &problem, options), TOMO_OK);
        ck_assert_int_ne(problem.outcome.stop_reason, TOMO_STOP_ITERATION_LIMIT);
        ck_assert_double_lt(problem.outcome.relative_residual, 0.25);
        if (index == 0) {
            memcpy(first, problem.image, sizeof first);
        }
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            ck_assert_double_eq_tol(problem.image[pixel] / unit, first[pixel], 1e-3);
        }
    }
}
END_TEST

START_TEST(outside_the_support_is_zero_whatever_the_bounds)
{
    bool support[PIXELS];
    tomo_support_circle(SIZE, support);
    struct problem problem = problem_new(false, 1, 1);
    tomo_gd_options options = chosen;
    options.constraints = &(tomo_constraints){1.5, 2.5, support};
    ck_assert_int_eq(solve(_i, &problem, options), TOMO_OK);
    for (size_t pixel = 0; pixel < PIXELS; pixel++) {
        bool is_corner = pixel / SIZE % (SIZE - 1) == 0 && pixel % SIZE % (SIZE - 1) == 0;
        float value = problem.image[pixel];
        ck_assert(is_corner ? value == 0 : value >= 1.5 && value <= 2.5);
    }
}
END_TEST

START_TEST(zero_data_or_a_zero_matrix_give_the_image_nearest_zero)
{
    for (int variant = 0; variant < 4; variant++) {
        struct problem problem = problem_new(false, variant % 2, 0);
        problem.data[0] = variant % 2 ? 0 : 1;
        tomo_gd_options options = chosen;
        double min = variant < 2 ? -1 : 2;
        options.constraints = &(tomo_constraints){.min = min, .max = 2};
        ck_assert_int_eq(solve(_i, &problem, options), TOMO_OK);
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            ck_assert_float_eq(problem.image[pixel], (float)fmax(0, min));
        }
    }
}
END_TEST

/* Here ‖X‖² is 4, and the penalty adds up to 8·sin²(5π/12) times its weight. */
START_TEST(a_step_diverges_from_twice_the_inverse_curvature)
{
    static const double parts[] = {0.5, 0.99, 1.01, 2, 1e300};
    double limit = 2 / (4 + 8 * pow(sin(5 * M_PI / 12), 2));
    for (size_t index = 0; index < sizeof parts / sizeof *parts; index++) {
        struct problem problem = problem_new(true, 2, 1);
        tomo_gd_options options = {.weight = 1, .delta = 1, .step = parts[index] * limit};
        options.max_iterations = 3;
        options.constraints = &(tomo_constraints){.min = 0, .max = 3};
        ck_assert_int_eq(solve(_i, &problem, options), parts[index] < 1 ? TOMO_OK : TOMO_DIVERGED);
    }
}
END_TEST

START_TEST(what_is_invalid_is_refused)
{
    const tomo_gd_options invalid[] = {
        {.weight = -1, .delta = 1, .max_iterations = 1},
        {.weight = INFINITY, .delta = 1, .max_iterations = 1},
        {.delta = 1, .max_iterations = 0},
        {.delta = 1, .max_iterations = 1, .tolerance = NAN},
        {.delta = 1, .max_iterations = 1, .constraints = &(tomo_constraints){.min = 2, .max = 1}},
        {.delta = 1, .max_iterations = 1, .constraints = &(tomo_constraints){.min = NAN}},
    };
    for (size_t index = 0; index < sizeof invalid / sizeof *invalid; index++) {
        struct problem problem = problem_new(false, 1, 1);
        ck_assert_int_eq(solve(_i, &problem, invalid[index]), TOMO_INVALID);
    }
    struct problem problem = problem_new(false, 1, 1);
    problem.data[3] = NAN;
    ck_assert_int_eq(solve(_i, &problem, chosen), TOMO_INVALID);

    struct problem oblong = {.projector = matrix_operator_new(1, 2, (float[]){1, 1}, NULL)};
    ck_assert_int_eq(solve(_i, &oblong, chosen), TOMO_INVALID);
}
END_TEST

struct watcher {
    tomo_progress last;
    int cancel_at;
};

static bool watch(void *context, const tomo_progress *progress)
{
    struct watcher *watcher = context;
    ck_assert_int_eq(progress->iteration, watcher->last.iteration + 1);
    ck_assert_double_ge(progress->fraction, watcher->last.fraction);
    watcher->last = *progress;
    return progress->iteration != watcher->cancel_at;
}

START_TEST(the_monitor_sees_every_iteration_and_can_cancel)
{
    struct watcher watcher = {0};
    tomo_gd_options options = chosen;
    options.monitor = (tomo_monitor){watch, &watcher};
    options.max_iterations = 9;
    struct problem problem = problem_new(false, 1e-3, 50);
    ck_assert_int_eq(solve(_i, &problem, options), TOMO_OK);
    ck_assert_int_eq(problem.outcome.stop_reason, TOMO_STOP_ITERATION_LIMIT);
    ck_assert_int_eq(problem.outcome.iterations, 9);
    ck_assert_double_eq(watcher.last.fraction, 1);
    ck_assert_double_eq_tol(watcher.last.residual_norm / problem.outcome.residual_norm, 1, 1e-4);

    watcher = (struct watcher){.cancel_at = 3};
    problem = problem_new(false, 1, 1);
    ck_assert_int_eq(solve(_i, &problem, options), TOMO_CANCELLED);
    ck_assert_int_eq(watcher.last.iteration, 3);
}
END_TEST

enum {
    SCAN_SIZE = 150,
    SCAN_BINS = 213,
    SCAN_VIEWS = 20
};

static tomo_status solve_scan(int method, tomo_team *team, tomo_gd_options options, float *image,
                              tomo_outcome *outcome)
{
    static float sinogram[SCAN_VIEWS * SCAN_BINS];
    tomo_geometry *geometry = shape_plain_new(SCAN_SIZE, SCAN_BINS, SCAN_VIEWS);
    tomo_phantom phantom = tomo_phantom_shepp_logan();
    tomo_phantom_project(&phantom, geometry, sinogram);
    tomo_operator *projector = NULL;
    tomo_projector_options form = {.form = TOMO_FORM_MATRIX_FREE, .team = team};
    tomo_status status = tomo_projector_new(geometry, &form, &projector);
    if (status == TOMO_OK) {
        options.constraints = &(tomo_constraints){.min = 0, .max = INFINITY};
        status = run(method, projector, sinogram, options, image, outcome);
    }
    tomo_operator_free(projector);
    free(geometry);
    return status;
}

START_TEST(a_scan_gives_the_same_bits_on_any_number_of_threads)
{
    static float images[2][SCAN_SIZE * SCAN_SIZE];
    struct threads threads = threads_new(3);
    /* Every method's choice starts the same threaded work, so TSan need see it only once. */
    tomo_gd_options options = THREAD_SANITIZER && _i != TV ? given : chosen;
    options.max_iterations = THREAD_SANITIZER ? 3 : 12;
    for (int index = 0; index < 2; index++) {
        tomo_outcome outcome = {0};
        tomo_team *team = index ? threads.team : NULL;
        ck_assert_int_eq(solve_scan(_i, team, options, images[index], &outcome), TOMO_OK);
        ck_assert_double_lt(outcome.relative_residual, THREAD_SANITIZER ? 1 : 0.15);
    }
    ck_assert_mem_eq(images[0], images[1], sizeof images[0]);
    threads_free(threads);
}
END_TEST

static bool cancel_team(void *team, const tomo_progress *progress)
{
    (void)progress;
    tomo_team_cancel(team);
    return true;
}

START_TEST(the_team_cancels)
{
    static float image[SCAN_SIZE * SCAN_SIZE];
    struct threads threads = threads_new(2);
    tomo_gd_options options = given;
    options.monitor = (tomo_monitor){cancel_team, threads.team};
    tomo_outcome outcome;
    ck_assert_int_eq(solve_scan(_i, threads.team, options, image, &outcome), TOMO_CANCELLED);
    threads_free(threads);
}
END_TEST

/* Without the preconditioner, or with steps that are out of balance, it takes hundreds. */
START_TEST(total_variation_needs_few_iterations)
{
    static float image[SCAN_SIZE * SCAN_SIZE];
    tomo_gd_options options = chosen;
    options.tolerance = 1e-3;
    tomo_outcome outcome = {0};
    ck_assert_int_eq(solve_scan(TV, NULL, options, image, &outcome), TOMO_OK);
    ck_assert_int_lt(outcome.iterations, 80);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("regularised", &tests);
    tcase_add_loop_test(tests, a_scan_gives_the_same_bits_on_any_number_of_threads, 0,
                        METHOD_COUNT);
    tcase_add_loop_test(tests, the_team_cancels, 0, 2);
    if (THREAD_SANITIZER) {
        return suite;
    }
    tcase_add_loop_test(tests, total_variation_shrinks_an_edge_by_the_known_amount, 0,
                        sizeof edges / sizeof *edges);
    tcase_add_loop_test(tests, each_penalty_shrinks_a_pixel_by_the_known_amount, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, a_signed_matrix_gives_the_same_image_in_any_units, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, outside_the_support_is_zero_whatever_the_bounds, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, zero_data_or_a_zero_matrix_give_the_image_nearest_zero, 0,
                        METHOD_COUNT);
    tcase_add_loop_test(tests, a_step_diverges_from_twice_the_inverse_curvature, 1, METHOD_COUNT);
    tcase_add_loop_test(tests, what_is_invalid_is_refused, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, the_monitor_sees_every_iteration_and_can_cancel, 0, METHOD_COUNT);
    tcase_add_test(tests, total_variation_needs_few_iterations);
    return suite;
}
