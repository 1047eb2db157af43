#include "core/solvers/lsqr_stopping.h"

#include <float.h>
#include <limits.h>
#include <math.h>

#include "core/runtime/progress.h"
#include "core/runtime/vector.h"

#define DEFAULT_CONDITION_LIMIT 1e8

/* The most that vanishes when it is added to 1 in a float. */
#define PRECISION (FLT_EPSILON / 2.0)

bool lsqr_settle_options(tomo_lsqr_options *options, size_t column_count)
{
    if (options->condition_limit == 0) {
        options->condition_limit = DEFAULT_CONDITION_LIMIT;
    }
    if (options->max_iterations == 0) {
        options->max_iterations = column_count < INT_MAX / 2 ? 2 * (int)column_count : INT_MAX;
    }
    return is_magnitude(options->damp) && is_magnitude(options->atol) &&
           is_magnitude(options->btol) && options->condition_limit > 0 &&
           options->max_iterations > 0;
}

struct lsqr_verdict lsqr_judge(const tomo_lsqr_options *options,
                               const struct lsqr_estimates *estimates)
{
    /* SciPy adds an epsilon to these divisors, which makes its rules depend on the units. */
    double residual = estimates->residual;
    double gradient = residual > 0 ? estimates->gradient / (estimates->matrix * residual) : 0;
    double inverse_condition = 1 / (estimates->matrix * estimates->inverse);
    double reach = estimates->matrix * estimates->solution;

    /* Where several hold, the first is the reason. */
    const struct {
        tomo_stop_reason reason;
        double measure;
        double goal;
    } rules[] = {
        {TOMO_STOP_RESIDUAL_TOLERANCE, residual, options->btol + options->atol * reach},
        {TOMO_STOP_LEAST_SQUARES_TOLERANCE, gradient, options->atol},
        {TOMO_STOP_CONDITION_LIMIT, inverse_condition, 1 / options->condition_limit},
        {TOMO_STOP_RESIDUAL_PRECISION, residual, PRECISION * (1 + reach)},
        {TOMO_STOP_LEAST_SQUARES_PRECISION, gradient, PRECISION},
        {TOMO_STOP_CONDITION_PRECISION, inverse_condition, PRECISION},
    };
    double fraction = (double)estimates->iteration / options->max_iterations;
    for (size_t index = 0; index < sizeof rules / sizeof *rules; index++) {
        if (rules[index].measure <= rules[index].goal) {
            return (struct lsqr_verdict){true, rules[index].reason, 1};
        }
        fraction = fmax(fraction, progress_towards(rules[index].measure, rules[index].goal));
    }
    bool at_limit = estimates->iteration >= options->max_iterations;
    return (struct lsqr_verdict){at_limit, TOMO_STOP_ITERATION_LIMIT, fraction};
}
