/* The released solvers, which know an operator but no grid. */
#include <float.h>
#include <math.h>

#include "core/priors/constraints.h"
#include "core/solvers/solvers.h"

/* The least square image that has so many pixels. A solver refuses one that has more. */
static struct grid square_of(size_t column_count)
{
    return grid_of_slice((size_t)ceil(sqrt((double)column_count)), 1);
}

/* For the solvers that do not depend on where the pixels lie. */
static struct grid row_of(size_t column_count)
{
    return (struct grid){{column_count, 1, 1}, {1, 1, 1}, {0}};
}

static struct inverse_problem square_problem(tomo_operator *projector, const float *data)
{
    return (struct inverse_problem){projector, square_of(tomo_operator_column_count(projector)),
                                    .data = data};
}

static struct inverse_problem any_problem(tomo_operator *projector, const float *data)
{
    struct inverse_problem problem = square_problem(projector, data);
    size_t column_count = tomo_operator_column_count(projector);
    problem.grid = grid_count(&problem.grid) == column_count ? problem.grid : row_of(column_count);
    return problem;
}

tomo_status tomo_lsqr(tomo_operator *projector, const float *data, const tomo_lsqr_options *options,
                      float *image, tomo_outcome *outcome)
{
    struct inverse_problem problem = any_problem(projector, data);
    return lsqr_solve(&problem, options, image, outcome);
}

tomo_status tomo_lsqr_preconditioned(tomo_operator *projector, const float *data,
                                     const tomo_lsqr_options *options, float *image,
                                     tomo_outcome *outcome)
{
    struct inverse_problem problem = square_problem(projector, data);
    return lsqr_preconditioned_solve(&problem, options, image, outcome);
}

tomo_status tomo_lsqr_auto(tomo_operator *projector, const float *data,
                           const tomo_lsqr_auto_options *options, float *image,
                           tomo_outcome *outcome, tomo_lsqr_choice *choice)
{
    struct inverse_problem problem = square_problem(projector, data);
    return lsqr_auto_solve(&problem, options, image, outcome, choice);
}

tomo_status tomo_cg(tomo_operator *projector, const float *data, const tomo_cg_options *options,
                    float *image, tomo_outcome *outcome)
{
    struct inverse_problem problem = any_problem(projector, data);
    return cg_solve(&problem, options, image, outcome);
}

tomo_status tomo_tsvd(tomo_operator *projector, const float *data, const tomo_tsvd_options *options,
                      float *image, double *singular_values, tomo_outcome *outcome)
{
    struct inverse_problem problem = any_problem(projector, data);
    return tsvd_solve(&problem, options, image, singular_values, outcome);
}

tomo_status tomo_tsvd_choose(tomo_operator *projector, const float *data,
                             const double *singular_values, size_t *rank)
{
    struct inverse_problem problem = square_problem(projector, data);
    return tsvd_choose(&problem, singular_values, rank);
}

static struct inverse_problem gd_problem(tomo_operator *projector, const float *data,
                                         const tomo_gd_options *options)
{
    struct inverse_problem problem = square_problem(projector, data);
    bool is_penalty = (unsigned)options->penalty <= TOMO_PENALTY_FAIR;
    enum prior_kind kind = is_penalty ? (enum prior_kind)options->penalty : PRIOR_KIND_COUNT;
    problem.priors[0] =
        (struct prior){kind, options->penalty_on, options->weight, .delta = options->delta};
    problem.constraints = options->constraints;
    return problem;
}

tomo_status tomo_gd(tomo_operator *projector, const float *data, const tomo_gd_options *options,
                    float *image, tomo_outcome *outcome)
{
    struct inverse_problem problem = gd_problem(projector, data, options);
    struct iteration_options iteration = {options->tolerance, options->max_iterations, false,
                                          options->monitor};
    return gd_solve(&problem, &iteration, options->step, image, outcome);
}

tomo_status tomo_gd_choose(tomo_operator *projector, const float *data, tomo_gd_options *options)
{
    struct inverse_problem problem = gd_problem(projector, data, options);
    bool wants_steps = options->penalty == TOMO_PENALTY_NONE && options->max_iterations == 0;
    tomo_status status = priors_choose(&problem, wants_steps ? &options->max_iterations : NULL);
    options->weight = problem.priors[0].weight;
    options->delta = problem.priors[0].delta;
    return status;
}

tomo_status tomo_tv(tomo_operator *projector, const float *data, const tomo_tv_options *options,
                    float *image, tomo_outcome *outcome)
{
    tomo_two_values two_values = options->two_values;
    if (!is_magnitude(two_values.ratio) || !is_magnitude(two_values.level)) {
        *outcome = (tomo_outcome){0};
        return TOMO_INVALID;
    }
    struct inverse_problem problem = square_problem(projector, data);
    problem.priors[0] = (struct prior){PRIOR_TOTAL_VARIATION, .weight = options->weight,
                                       .directional = options->directional};
    problem.priors[1] = (struct prior){
        .kind = two_values.ratio > 0 ? PRIOR_TWO_VALUES : PRIOR_NONE,
        .weight = fmin(two_values.ratio * options->weight, DBL_MAX),
        .delta = two_values.level,
    };
    problem.constraints = options->constraints;
    struct iteration_options iteration = {options->tolerance, options->max_iterations,
                                          options->starts_from_image, options->monitor};
    return tv_solve(&problem, &iteration, image, outcome);
}

tomo_status tomo_tv_choose(tomo_operator *projector, const float *data, tomo_tv_options *options)
{
    struct inverse_problem problem = square_problem(projector, data);
    problem.priors[0] = (struct prior){PRIOR_TOTAL_VARIATION, .weight = options->weight};
    tomo_status status = priors_choose(&problem, NULL);
    options->weight = problem.priors[0].weight;
    return status;
}

void tomo_support_circle(size_t size, bool *support)
{
    struct grid grid = grid_of_slice(size, 1);
    support_circle(&grid, support);
}

size_t tomo_lsqr_auto_bytes(size_t row_count, size_t column_count)
{
    struct grid grid = square_of(column_count);
    return lsqr_auto_bytes(row_count, &grid);
}

size_t tomo_tsvd_bytes(size_t row_count, size_t column_count, size_t rank)
{
    struct grid grid = row_of(column_count);
    return tsvd_bytes(row_count, &grid, rank);
}

size_t tomo_gd_bytes(size_t row_count, size_t column_count)
{
    struct grid grid = row_of(column_count);
    return gd_bytes(row_count, &grid);
}

size_t tomo_tv_bytes(size_t row_count, size_t column_count)
{
    struct grid grid = row_of(column_count);
    return tv_bytes(row_count, &grid);
}
