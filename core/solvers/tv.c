/* Total variation, as a list of terms for the primal-dual method. All is in the scaled units. */
#include "tomo/regularised.h"

#include <math.h>
#include <string.h>

#include "core/operators/differences.h"
#include "core/priors/constraints.h"
#include "core/solvers/primal_dual.h"

/* Outside these a weight has no further effect on a float image, and its square would not fit. */
#define SMALLEST_WEIGHT 1e-15
#define LARGEST_WEIGHT 1e15

/* Keeps the preconditioner invertible where X is zero. */
#define SMALLEST_GAIN 1e-6

/* FFTW's plans, and the threads' buffers. */
#define FOURIER_BYTES ((size_t)4 << 20)

enum {
    MOST_TERMS = 3
};

/*
 * The first steps, the balances and the guess at XᵀX took the fewest iterations on phantoms with
 * many views, few views and a limited arc. They do not change the minimum.
 */
static struct term misfit_term(const struct scaled_problem *problem)
{
    return (struct term){
        .map = problem->projector,
        .bound = {.flat = fmax(0.75 * problem->detail_gain, SMALLEST_GAIN),
                  .scan = 1.5 * problem->flat_gain},
        .step = 0.5,
        .balance = 0.8,
        .proximal = term_proximal_square,
        .component_count = 1,
    };
}

static struct term variation_term(tomo_operator *differences, double weight,
                                  tomo_directional directional)
{
    return (struct term){
        .map = differences,
        .bound = {.curved = 1},
        .step = fmin(3 * weight, 1),
        .balance = 1,
        .proximal =
            directional.ratio > 0 ? term_proximal_directed_pair_norms : term_proximal_pair_norms,
        .component_count = 2,
        .weight = fmin(weight, LARGEST_WEIGHT),
        .directional_weight = fmin(directional.ratio * weight, LARGEST_WEIGHT),
        .direction = {cos(directional.angle), -sin(directional.angle)}, /* rows run against y */
    };
}

static struct term constraints_term(tomo_operator *identity, const struct scaled_problem *problem)
{
    return (struct term){
        .map = identity,
        .bound = {.flat = 1},
        .step = 0.2 * problem->detail_gain,
        .balance = 1,
        .proximal = term_proximal_constraints,
        .component_count = 1,
        .constraints = problem->constraints,
    };
}

static tomo_status minimise_terms(const struct scaled_problem *problem,
                                  const struct primal_dual_options *sum, bool starts_from_image,
                                  float *image, tomo_outcome *outcome)
{
    tomo_status status = TOMO_OK;
    for (size_t index = 0; index < sum->term_count && status == TOMO_OK; index++) {
        status = term_allocate(&sum->terms[index]);
    }
    if (status == TOMO_OK && starts_from_image) {
        vector_scale(problem->image_space, 1 / problem->image_unit, image, image);
        for (size_t index = 0; index < sum->term_count; index++) {
            tomo_operator_forward(sum->terms[index].map, image, sum->terms[index].value);
        }
    }
    if (status == TOMO_OK) {
        vector_add_multiple(problem->data_space, -1, problem->data, sum->terms[0].value);
        status = primal_dual_solve(problem, sum, image, outcome);
    }
    for (size_t index = 0; index < sum->term_count; index++) {
        term_release(&sum->terms[index]);
    }
    return status;
}

static tomo_status solve(const struct scaled_problem *problem, const tomo_tv_options *options,
                         float *image, tomo_outcome *outcome)
{
    struct term terms[MOST_TERMS] = {misfit_term(problem)};
    struct primal_dual_options sum = {
        .terms = terms,
        .term_count = 1,
        .stopping = {options->tolerance, options->max_iterations},
        .monitor = options->monitor,
    };
    double weight = options->weight / problem->matrix_unit / problem->data_unit;
    tomo_operator *differences = NULL;
    tomo_operator *identity = NULL;
    tomo_status status = TOMO_OK;
    if (weight >= SMALLEST_WEIGHT) {
        status = differences_new(problem->size, problem->image_space.team, &differences);
        terms[sum.term_count++] = variation_term(differences, weight, options->directional);
        sum.wells = (struct two_wells){fmin(options->two_values.ratio * weight, LARGEST_WEIGHT),
                                       options->two_values.level / problem->image_unit};
    }
    if (status == TOMO_OK && !constraints_allow_all(problem->constraints)) {
        status = identity_new(problem->size, problem->image_space.team, &identity);
        terms[sum.term_count++] = constraints_term(identity, problem);
    }
    if (status == TOMO_OK) {
        status = minimise_terms(problem, &sum, options->starts_from_image, image, outcome);
    }
    tomo_operator_free(differences);
    tomo_operator_free(identity);
    return status;
}

static bool is_amount(double value)
{
    return value >= 0 && isfinite(value);
}

static bool options_are_valid(const tomo_tv_options *options)
{
    tomo_two_values two_values = options->two_values;
    return is_amount(options->weight) && is_amount(options->directional.ratio) &&
           isfinite(options->directional.angle) && is_amount(two_values.ratio) &&
           is_amount(two_values.level) && (two_values.ratio == 0 || two_values.level > 0) &&
           stopping_is_valid((struct stopping){options->tolerance, options->max_iterations});
}

tomo_status tomo_tv(tomo_operator *projector, const float *data, const tomo_tv_options *options,
                    float *image, tomo_outcome *outcome)
{
    *outcome = (tomo_outcome){.stop_reason = TOMO_STOP_ZERO_SOLUTION};
    if (!options_are_valid(options)) {
        return TOMO_INVALID;
    }
    struct scaled_problem problem;
    tomo_status status = scaled_problem_prepare(&problem, projector, data, options->constraints);
    if (!options->starts_from_image || problem.is_zero) {
        memset(image, 0, tomo_operator_column_count(projector) * sizeof *image);
    }
    if (status == TOMO_OK && !problem.is_zero) {
        status = solve(&problem, options, image, outcome);
    }
    return scaled_problem_conclude(&problem, status, image, outcome);
}

size_t tomo_tv_bytes(size_t row_count, size_t column_count)
{
    /* Four vectors in each term, the scaled data, the solver's three images, and the filter's. */
    return (5 * row_count + 18 * column_count) * sizeof(float) + FOURIER_BYTES;
}
