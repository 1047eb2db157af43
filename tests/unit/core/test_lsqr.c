#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "core/runtime/vector.h"
#include "tests/unit/support/matrices.h"
#include "tests/unit/support/shapes.h"
#include "tests/unit/support/suite.h"
#include "tests/unit/support/threads.h"
#include "tomo.h"

enum {
    ROWS = 60,
    COLUMNS = 30
};

struct problem {
    tomo_operator *projector;
    float data[ROWS];
    float image[COLUMNS];
    tomo_outcome outcome;
};

static double true_pixel(int column)
{
    return column % 5 - 1;
}

/* The data of a consistent problem are X times the true pixels. */
static struct problem problem_new(bool consistent, double matrix_scale, double data_scale,
                                  tomo_team *team)
{
    struct problem problem = {0};
    float dense[ROWS * COLUMNS];
    for (int row = 0; row < ROWS; row++) {
        double sum = 0;
        for (int column = 0; column < COLUMNS; column++) {
            int scattered = (7 * row * row + 3 * column * column + 5 * row * column + row) % 23;
            double weight = (scattered - 11) / 16.0 + (row == column ? 8 : 0);
            dense[row * COLUMNS + column] = (float)(matrix_scale * weight);
            sum += weight * true_pixel(column);
        }
        problem.data[row] = (float)(data_scale * (consistent ? sum : row % 7 - 2));
    }
    problem.projector = matrix_operator_new(ROWS, COLUMNS, dense, team);
    return problem;
}

/* Frees the operator. */
static tomo_status solve(struct problem *problem, tomo_lsqr_options options)
{
    tomo_status status =
        tomo_lsqr(problem->projector, problem->data, &options, problem->image, &problem->outcome);
    tomo_operator_free(problem->projector);
    return status;
}

/*
 * What scipy.sparse.linalg.lsqr 1.17 gives in double, with atol and btol 0 unless they are
 * named.
 */
static const struct {
    bool consistent;
    tomo_lsqr_options options;
    tomo_stop_reason reason;
    int iterations;
    double residual_norm;
    double image_norm;
} references[] = {
    {true, {.btol = 0.001}, TOMO_STOP_RESIDUAL_TOLERANCE, 7, 0.03022157, 9.486823},
    {true, {.atol = 0.0001}, TOMO_STOP_RESIDUAL_TOLERANCE, 8, 0.01075706, 9.486832},
    {false,
     {.atol = 0.001, .btol = 0.001},
     TOMO_STOP_LEAST_SQUARES_TOLERANCE,
     6,
     11.54733,
     1.469685},
    {false, {.damp = 5, .atol = 0.0001}, TOMO_STOP_LEAST_SQUARES_TOLERANCE, 6, 11.99529, 1.072746},
    {false, {.condition_limit = 6}, TOMO_STOP_CONDITION_LIMIT, 6, 11.54733, 1.469685},
    {false, {.max_iterations = 3}, TOMO_STOP_ITERATION_LIMIT, 3, 11.55439, 1.464481},
};

static const struct {
    double matrix;
    double data;
} scales[] = {{1, 1}, {1, 1e-30}, {1, 1e30}, {1e-20, 1}, {1e20, 1}, {1e-20, 1e-40}};

enum {
    REFERENCE_COUNT = sizeof references / sizeof *references,
    SCALE_COUNT = sizeof scales / sizeof *scales,
};

START_TEST(it_stops_where_scipy_does_in_any_units)
{
    for (int scale = 0; scale < SCALE_COUNT; scale++) {
        double matrix = scales[scale].matrix;
        double data = scales[scale].data;
        struct problem problem = problem_new(references[_i].consistent, matrix, data, NULL);
        tomo_lsqr_options options = references[_i].options;
        options.damp *= matrix;
        ck_assert_int_eq(solve(&problem, options), TOMO_OK);
        ck_assert_int_eq(problem.outcome.stop_reason, references[_i].reason);
        ck_assert_int_eq(problem.outcome.iterations, references[_i].iterations);
        double residual = problem.outcome.residual_norm;
        double data_norm = vector_norm((struct vector_space){ROWS, NULL}, problem.data);
        double image_norm = vector_norm((struct vector_space){COLUMNS, NULL}, problem.image);
        ck_assert_double_eq_tol(residual / data / references[_i].residual_norm, 1, 1e-3);
        ck_assert_double_eq_tol(problem.outcome.relative_residual, residual / data_norm, 1e-12);
        ck_assert_double_eq_tol(image_norm * matrix / data / references[_i].image_norm, 1, 1e-5);
    }
}
END_TEST

START_TEST(without_tolerances_it_stops_at_the_precision_of_a_float)
{
    struct problem problem = problem_new(true, 1, 1, NULL);
    ck_assert_int_eq(solve(&problem, (tomo_lsqr_options){0}), TOMO_OK);
    ck_assert_str_eq(tomo_stop_reason_name(problem.outcome.stop_reason), "residual_precision");
    for (int column = 0; column < COLUMNS; column++) {
        ck_assert_double_eq_tol(problem.image[column], true_pixel(column), 1e-5);
    }
    problem = problem_new(false, 1, 1, NULL);
    ck_assert_int_eq(solve(&problem, (tomo_lsqr_options){0}), TOMO_OK);
    ck_assert_int_eq(problem.outcome.stop_reason, TOMO_STOP_LEAST_SQUARES_PRECISION);
}
END_TEST

/* X is the column (weight, 0), so the bidiagonalisation breaks down at once. */
static const struct {
    float weight;
    float data[2];
    tomo_status status;
    tomo_stop_reason reason;
    float image;
    double relative_residual;
} degenerate[] = {
    {2, {0, 0}, TOMO_OK, TOMO_STOP_ZERO_SOLUTION, 0, 0},
    {2, {0, 5}, TOMO_OK, TOMO_STOP_ZERO_SOLUTION, 0, 1},
    {0, {3, 4}, TOMO_OK, TOMO_STOP_ZERO_SOLUTION, 0, 1},
    {2, {6, 0}, TOMO_OK, TOMO_STOP_RESIDUAL_TOLERANCE, 3, 0},
    {2, {3, 4}, TOMO_OK, TOMO_STOP_LEAST_SQUARES_TOLERANCE, 1.5F, 0.8},
    {0.5F, {FLT_MAX, 0}, .status = TOMO_DIVERGED},
    {1e-42F, {1, 1}, .status = TOMO_DIVERGED},
    {2, {1, NAN}, .status = TOMO_INVALID},
    {2, {INFINITY, 1}, .status = TOMO_INVALID},
};

START_TEST(degenerate_problems_end_cleanly)
{
    struct problem problem = {
        .projector = matrix_operator_new(2, 1, (float[]){degenerate[_i].weight, 0}, NULL),
        .data = {degenerate[_i].data[0], degenerate[_i].data[1]},
        .image = {NAN},
    };
    ck_assert_int_eq(solve(&problem, (tomo_lsqr_options){.atol = 1e-6}), degenerate[_i].status);
    if (degenerate[_i].status == TOMO_OK) {
        ck_assert_int_eq(problem.outcome.stop_reason, degenerate[_i].reason);
        ck_assert_double_eq_tol(problem.image[0], degenerate[_i].image, 1e-6);
        ck_assert_double_eq_tol(problem.outcome.relative_residual, degenerate[_i].relative_residual,
                                1e-6);
    }
}
END_TEST

START_TEST(invalid_options_are_refused)
{
    const tomo_lsqr_options bad[] = {{.damp = -1}, {.damp = INFINITY},      {.atol = NAN},
                                     {.btol = -1}, {.condition_limit = -1}, {.max_iterations = -1}};
    for (size_t index = 0; index < sizeof bad / sizeof *bad; index++) {
        struct problem problem = problem_new(true, 1, 1, NULL);
        ck_assert_int_eq(solve(&problem, bad[index]), TOMO_INVALID);
    }
}
END_TEST

struct watch {
    tomo_progress last;
    double fraction_before_last;
    int cancel_at;
    tomo_team *team; /* cancels through this, if there is one */
};

static bool watch_report(void *context, const tomo_progress *progress)
{
    struct watch *watch = context;
    ck_assert_int_eq(progress->iteration, watch->last.iteration + 1);
    ck_assert_double_ge(progress->fraction, watch->last.fraction);
    watch->fraction_before_last = watch->last.fraction;
    watch->last = *progress;
    if (progress->iteration == watch->cancel_at) {
        tomo_team_cancel(watch->team);
        return watch->team != NULL;
    }
    return true;
}

START_TEST(progress_rises_to_one_and_tells_the_residual)
{
    struct watch watch = {0};
    struct problem problem = problem_new(references[_i].consistent, 1, 1, NULL);
    tomo_lsqr_options options = references[_i].options;
    options.monitor = (tomo_monitor){watch_report, &watch};
    ck_assert_int_eq(solve(&problem, options), TOMO_OK);
    ck_assert_int_eq(watch.last.iteration, references[_i].iterations);
    ck_assert_double_eq(watch.last.fraction, 1);
    ck_assert(watch.fraction_before_last > 0.3 && watch.fraction_before_last < 1);
    ck_assert_double_eq_tol(watch.last.residual_norm / references[_i].residual_norm, 1, 1e-3);
}
END_TEST

START_TEST(the_monitor_or_the_team_cancels)
{
    struct threads threads = threads_new(2);
    struct watch watch = {.cancel_at = 2, .team = _i ? threads.team : NULL};
    struct problem problem = problem_new(true, 1, 1, threads.team);
    ck_assert_int_eq(solve(&problem, (tomo_lsqr_options){.monitor = {watch_report, &watch}}),
                     TOMO_CANCELLED);
    ck_assert_int_eq(watch.last.iteration, 2);
    threads_free(threads);
}
END_TEST

/* Large enough for the vectors of both spaces to have several blocks. */
START_TEST(a_scan_gives_the_same_bits_on_any_number_of_threads)
{
    enum {
        SIZE = 130,
        BINS = 1400,
        VIEWS = 12
    };
    static float sinogram[VIEWS * BINS];
    static float images[2][SIZE * SIZE];
    tomo_geometry *geometry = shape_plain_new(SIZE, BINS, VIEWS);
    tomo_phantom phantom = tomo_phantom_shepp_logan();
    tomo_phantom_project(&phantom, geometry, sinogram);
    for (int run = 0; run < 2; run++) {
        struct threads threads = threads_new(run ? 3 : 1);
        tomo_projector_options options = {.form = (tomo_form)_i, .team = threads.team};
        tomo_operator *projector = NULL;
        tomo_outcome outcome;
        ck_assert_int_eq(tomo_projector_new(geometry, &options, &projector), TOMO_OK);
        ck_assert_int_eq(tomo_lsqr(projector, sinogram, &(tomo_lsqr_options){.max_iterations = 6},
                                   images[run], &outcome),
                         TOMO_OK);
        ck_assert_double_lt(outcome.relative_residual, 0.05);
        tomo_operator_free(projector);
        threads_free(threads);
    }
    ck_assert_mem_eq(images[0], images[1], sizeof images[0]);
    free(geometry);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("lsqr", &tests);
    tcase_add_loop_test(tests, the_monitor_or_the_team_cancels, 0, 2);
    tcase_add_loop_test(tests, a_scan_gives_the_same_bits_on_any_number_of_threads,
                        TOMO_FORM_STORED, TOMO_FORM_MATRIX_FREE + 1);
    if (!THREAD_SANITIZER) {
        tcase_add_loop_test(tests, it_stops_where_scipy_does_in_any_units, 0, REFERENCE_COUNT);
        tcase_add_test(tests, without_tolerances_it_stops_at_the_precision_of_a_float);
        tcase_add_loop_test(tests, degenerate_problems_end_cleanly, 0,
                            sizeof degenerate / sizeof *degenerate);
        tcase_add_test(tests, invalid_options_are_refused);
        tcase_add_loop_test(tests, progress_rises_to_one_and_tells_the_residual, 0,
                            REFERENCE_COUNT);
    }
    return suite;
}
