/* A weighted problem on a volume whose sides and spacings all differ, against dense algebra. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/priors/constraints.h"
#include "core/solvers/solvers.h"
#include "tests/unit/support/matrices.h"
#include "tests/unit/support/random.h"
#include "tests/unit/support/suite.h"

enum {
    PIXELS = 6 * 5 * 3,
    ROWS = 200,
};

static const struct grid volume = {{6, 5, 3}, {1, 1.25, 0.5}, {0}};

static float matrix[ROWS][PIXELS];
static float data[ROWS];
static float weights[ROWS];
static float image[PIXELS];
static struct inverse_problem problem;
static tomo_outcome outcome;

static void set_up(void)
{
    struct random random = {7};
    for (size_t row = 0; row < ROWS; row++) {
        data[row] = (float)random_uniform(&random, -2, 2);
        weights[row] = row % 10 == 0 ? 0 : (float)random_uniform(&random, 0.1, 3);
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            matrix[row][pixel] = (float)random_uniform(&random, -1, 1);
            data[row] += pixel % 6 > 2 || pixel >= 60 ? matrix[row][pixel] : 0;
        }
    }
    tomo_operator *projector = matrix_operator_new(ROWS, PIXELS, &matrix[0][0], NULL);
    problem = (struct inverse_problem){projector, volume, data, .weights = weights};
}

static void tear_down(void)
{
    tomo_operator_free(problem.projector);
}

/* The next pixel along an axis, or this one at the edge. */
static size_t next_of(size_t pixel, int axis)
{
    size_t stride = axis == 0 ? 1 : axis == 1 ? 6 : 30;
    return pixel / stride % volume.extent[axis] + 1 < volume.extent[axis] ? pixel + stride : pixel;
}

/* (XᵀWX + smoothing·∇ᵀ∇ + ridge·I | XᵀW·data) */
static void fill_normal_equations(double smoothing, double ridge, double system[PIXELS][PIXELS + 1])
{
    memset(system, 0, PIXELS * sizeof *system);
    for (size_t one = 0; one < PIXELS; one++) {
        for (size_t row = 0; row < ROWS; row++) {
            for (size_t other = 0; other <= PIXELS; other++) {
                system[one][other] += (double)weights[row] * matrix[row][one] *
                                      (other < PIXELS ? matrix[row][other] : data[row]);
            }
        }
        system[one][one] += ridge;
        for (int axis = 0; axis < 3; axis++) {
            size_t next = next_of(one, axis);
            double coupling = smoothing / pow(volume.spacing[axis], 2);
            system[one][one] += coupling;
            system[next][next] += coupling;
            system[one][next] -= coupling;
            system[next][one] -= coupling;
        }
    }
}

static double distance_from(const double *expected)
{
    double error = 0;
    double norm = 0;
    for (size_t pixel = 0; pixel < PIXELS; pixel++) {
        error += pow(image[pixel] - expected[pixel], 2);
        norm += pow(expected[pixel], 2);
    }
    return sqrt(error / norm);
}

static double distance_from_dense_solution(double smoothing, double ridge)
{
    static double system[PIXELS][PIXELS + 1];
    fill_normal_equations(smoothing, ridge, system);
    for (size_t pivot = 0; pivot < PIXELS; pivot++) {
        for (size_t row = 0; row < PIXELS; row++) {
            double factor = row == pivot ? 0 : system[row][pivot] / system[pivot][pivot];
            for (size_t column = pivot; column <= PIXELS; column++) {
                system[row][column] -= factor * system[pivot][column];
            }
        }
    }
    double solution[PIXELS];
    for (size_t pixel = 0; pixel < PIXELS; pixel++) {
        solution[pixel] = system[pixel][PIXELS] / system[pixel][pixel];
    }
    return distance_from(solution);
}

static void assert_weighted_residual(void)
{
    double sum = 0;
    for (size_t row = 0; row < ROWS; row++) {
        double residual = data[row];
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            residual -= (double)matrix[row][pixel] * image[pixel];
        }
        sum += weights[row] * residual * residual;
    }
    ck_assert_double_eq_tol(outcome.residual_norm / sqrt(sum), 1, 1e-4);
}

START_TEST(least_squares_agree_with_a_dense_solve)
{
    tomo_lsqr_options lsqr = {.atol = 1e-7, .btol = 1e-7, .max_iterations = 1000};
    double values[PIXELS];
    tomo_status status = _i == 0   ? lsqr_solve(&problem, &lsqr, image, &outcome)
                         : _i == 1 ? lsqr_preconditioned_solve(&problem, &lsqr, image, &outcome)
                         : _i == 2 ? cg_solve(&problem, &(tomo_cg_options){0}, image, &outcome)
                                   : tsvd_solve(&problem, &(tomo_tsvd_options){.rank = PIXELS},
                                                image, values, &outcome);
    ck_assert_int_eq(status, TOMO_OK);
    ck_assert_double_lt(distance_from_dense_solution(0, 0), 1e-4);
    assert_weighted_residual();
}
END_TEST

START_TEST(the_automatic_lsqr_minimises_what_it_chose)
{
    tomo_lsqr_choice choice;
    tomo_lsqr_auto_options options = {.damp = 2};
    ck_assert_int_eq(lsqr_auto_solve(&problem, &options, image, &outcome, &choice), TOMO_OK);
    ck_assert_double_gt(choice.smoothing, 1);
    ck_assert_double_lt(distance_from_dense_solution(choice.smoothing, 4), 1e-4);
    assert_weighted_residual();
}
END_TEST

START_TEST(descent_adds_its_priors)
{
    problem.priors[0] = (struct prior){PRIOR_L2, TOMO_PENALTY_ON_GRADIENT, .weight = 8};
    problem.priors[1] = (struct prior){PRIOR_HUBER, TOMO_PENALTY_ON_IMAGE, 5, .delta = 100};
    struct iteration_options options = {.max_iterations = 2000};
    ck_assert_int_eq(gd_solve(&problem, &options, 0, image, &outcome), TOMO_OK);
    ck_assert_double_lt(distance_from_dense_solution(8, 5), 1e-4);
    assert_weighted_residual();
}
END_TEST

/* Condat and Vũ's method, with a dual for the total variation and one for the directional term. */
static void solve_tv_naively(const struct prior *prior, const tomo_constraints *constraints,
                             double *x)
{
    static double system[PIXELS][PIXELS + 1];
    fill_normal_equations(0, 0, system);
    double unit[3] = {cos(prior->directional.angle), -sin(prior->directional.angle), 0};
    double reach = prior->directional.ratio * prior->weight;
    double duals[PIXELS][4] = {0};
    for (int iteration = 0; iteration < 3000; iteration++) {
        double gradient[PIXELS] = {0};
        double ahead[PIXELS];
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            for (size_t other = 0; other <= PIXELS; other++) {
                gradient[pixel] += system[pixel][other] * (other < PIXELS ? x[other] : -1);
            }
            for (int axis = 0; axis < 3; axis++) {
                double flow =
                    (duals[pixel][axis] + unit[axis] * duals[pixel][3]) / volume.spacing[axis];
                gradient[pixel] -= flow;
                gradient[next_of(pixel, axis)] += flow;
            }
        }
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            double moved =
                fmin(fmax(x[pixel] - gradient[pixel] / 1000, constraints->min), constraints->max);
            moved *= constraints->support[pixel];
            ahead[pixel] = 2 * moved - x[pixel];
            x[pixel] = moved;
        }
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            double *dual = duals[pixel];
            for (int axis = 0; axis < 3; axis++) {
                double move =
                    20 * (ahead[next_of(pixel, axis)] - ahead[pixel]) / volume.spacing[axis];
                dual[axis] += move;
                dual[3] += unit[axis] * move;
            }
            double excess = fmax(1, hypot(hypot(dual[0], dual[1]), dual[2]) / prior->weight);
            for (int axis = 0; axis < 3; axis++) {
                dual[axis] /= excess;
            }
            dual[3] = fmin(fmax(dual[3], -reach), reach);
        }
    }
}

START_TEST(total_variation_agrees_with_a_naive_solver)
{
    bool support[PIXELS];
    support_circle(&volume, support);
    tomo_constraints constraints = {0, 0.9, support};
    problem.constraints = &constraints;
    problem.priors[0] =
        (struct prior){PRIOR_TOTAL_VARIATION, .weight = 6, .directional = {_i, 0.4}};
    struct iteration_options options = {.tolerance = 1e-6, .max_iterations = 5000};
    ck_assert_int_eq(tv_solve(&problem, &options, image, &outcome), TOMO_OK);
    double expected[PIXELS] = {0};
    solve_tv_naively(&problem.priors[0], &constraints, expected);
    ck_assert_double_lt(distance_from(expected), 1e-3);
    assert_weighted_residual();
}
END_TEST

START_TEST(sirt_and_mlem_weigh_their_rays)
{
    static float magnitudes[ROWS][PIXELS];
    double row_sums[ROWS] = {0};
    double column_sums[PIXELS] = {0};
    for (size_t row = 0; row < ROWS; row++) {
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            row_sums[row] += magnitudes[row][pixel] = fmaxf(matrix[row][pixel], 0);
            column_sums[pixel] += (double)weights[row] * magnitudes[row][pixel];
        }
    }
    struct algebraic_options options = {.is_mlem = _i, .max_iterations = 1};
    ck_assert_int_eq(algebraic_solve(&problem, &options, image, &outcome), TOMO_UNSUPPORTED);
    tomo_operator_free(problem.projector);
    problem.projector = matrix_operator_new(ROWS, PIXELS, &magnitudes[0][0], NULL);
    ck_assert_int_eq(algebraic_solve(&problem, &options, image, &outcome), TOMO_OK);

    /* From a constant image, the first iterates of the two differ only in the negative data. */
    double expected[PIXELS] = {0};
    for (size_t row = 0; row < ROWS; row++) {
        double datum = options.is_mlem ? fmax(data[row], 0) : data[row];
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            expected[pixel] +=
                magnitudes[row][pixel] * weights[row] * datum / row_sums[row] / column_sums[pixel];
        }
    }
    ck_assert_double_lt(distance_from(expected), 1e-5);
}
END_TEST

START_TEST(the_circle_is_round_in_every_slice)
{
    bool support[PIXELS];
    support_circle(&volume, support);
    for (size_t pixel = 0; pixel < PIXELS; pixel++) {
        ck_assert_int_eq(support[pixel], "011110111111111111111111011110"[pixel % 30] == '1');
    }
}
END_TEST

START_TEST(a_chosen_weight_follows_the_weights_of_the_data)
{
    problem.priors[0] = (struct prior){PRIOR_TOTAL_VARIATION, .weight = NAN};
    struct inverse_problem heavier = problem;
    ck_assert_int_eq(priors_choose(&problem, NULL), TOMO_OK);
    for (size_t row = 0; row < ROWS; row++) {
        weights[row] *= 4;
    }
    ck_assert_int_eq(priors_choose(&heavier, NULL), TOMO_OK);
    ck_assert_double_eq_tol(heavier.priors[0].weight / problem.priors[0].weight, 4, 1e-4);
}
END_TEST

START_TEST(what_a_solver_cannot_take_is_refused)
{
    tomo_cg_options cg = {0};
    struct iteration_options options = {.max_iterations = 1};
    struct inverse_problem other = problem;
    other.priors[1] = (struct prior){PRIOR_L2, .weight = 1};
    ck_assert_int_eq(cg_solve(&other, &cg, image, &outcome), TOMO_UNSUPPORTED);
    ck_assert_int_eq(tv_solve(&other, &options, image, &outcome), TOMO_UNSUPPORTED);
    other.priors[1].kind = PRIOR_TOTAL_VARIATION;
    ck_assert_int_eq(gd_solve(&other, &options, 0, image, &outcome), TOMO_UNSUPPORTED);

    other = problem;
    other.constraints = &(tomo_constraints){.min = 0, .max = INFINITY};
    ck_assert_int_eq(cg_solve(&other, &cg, image, &outcome), TOMO_UNSUPPORTED);
    other.grid.extent[AXIS_Z] = 2;
    ck_assert_int_eq(tv_solve(&other, &options, image, &outcome), TOMO_INVALID);

    static const float bad_weights[] = {-1, NAN, INFINITY};
    data[3] = 0;
    weights[3] = bad_weights[_i];
    ck_assert_int_eq(cg_solve(&problem, &cg, image, &outcome), TOMO_INVALID);
}
END_TEST

/* (weights·X above −2·∇)·identity, against its parts and its own adjoint. */
START_TEST(operators_compose)
{
    enum {
        COUNT = ROWS + 3 * PIXELS
    };
    tomo_operator *differences, *identity, *parts[2], *stack, *whole;
    ck_assert_int_eq(differences_new(&volume, NULL, &differences), TOMO_OK);
    ck_assert_int_eq(identity_new(&volume, NULL, &identity), TOMO_OK);
    ck_assert_int_eq(operator_weight(problem.projector, weights, &parts[0]), TOMO_OK);
    ck_assert_int_eq(operator_scale(differences, -2, &parts[1]), TOMO_OK);
    ck_assert_int_eq(operator_stack(parts, 2, &stack), TOMO_OK);
    ck_assert_int_eq(operator_chain(identity, stack, &whole), TOMO_INVALID);
    ck_assert_int_eq(operator_chain(stack, identity, &whole), TOMO_OK);
    ck_assert_uint_eq(whole->image.lengths[1], 5);

    struct random random = {1};
    float *x = random_floats_new(&random, PIXELS);
    float *y = random_floats_new(&random, COUNT);
    float product[COUNT];
    tomo_operator_forward(whole, x, product);
    tomo_operator_adjoint(whole, y, image);
    for (size_t row = 0; row < ROWS; row++) {
        double sum = vector_dot(operator_image_space(whole), matrix[row], x);
        ck_assert_double_eq_tol(product[row], weights[row] * sum, 1e-4);
    }
    for (size_t index = 0; index < 3 * PIXELS; index++) {
        int axis = (int)(index / PIXELS);
        double difference = x[next_of(index % PIXELS, axis)] - x[index % PIXELS];
        ck_assert_double_eq_tol(product[ROWS + index], -2 * difference / volume.spacing[axis],
                                1e-5);
    }
    ck_assert_double_eq_tol(vector_dot(operator_data_space(whole), product, y),
                            vector_dot(operator_image_space(whole), x, image), 1e-4);

    tomo_operator *all[] = {whole, stack, parts[0], parts[1], identity, differences};
    for (size_t index = 0; index < 6; index++) {
        tomo_operator_free(all[index]);
    }
    free(x);
    free(y);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = NULL;
    Suite *suite = suite_with_case("problem", &tests);
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, least_squares_agree_with_a_dense_solve, 0, 4);
    tcase_add_test(tests, the_automatic_lsqr_minimises_what_it_chose);
    tcase_add_test(tests, descent_adds_its_priors);
    tcase_add_loop_test(tests, total_variation_agrees_with_a_naive_solver, 0, 2);
    tcase_add_loop_test(tests, sirt_and_mlem_weigh_their_rays, 0, 2);
    tcase_add_test(tests, the_circle_is_round_in_every_slice);
    tcase_add_test(tests, a_chosen_weight_follows_the_weights_of_the_data);
    tcase_add_loop_test(tests, what_a_solver_cannot_take_is_refused, 0, 3);
    tcase_add_test(tests, operators_compose);
    return suite;
}
