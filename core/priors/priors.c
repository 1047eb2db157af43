#include "core/priors/priors.h"

#include <math.h>

#include "core/operators/differences.h"

/* tomo_gd_choose gives a δ even where none is used, and it is Huber's. */
static const struct prior_methods no_prior = {.usual_delta = {8, 0.05}};

static const struct prior_methods *const table[PRIOR_KIND_COUNT] = {
    [PRIOR_NONE] = &no_prior,
    [PRIOR_L2] = &l2_prior,
    [PRIOR_HUBER] = &huber_prior,
    [PRIOR_FAIR] = &fair_prior,
    [PRIOR_TOTAL_VARIATION] = &total_variation_prior,
    [PRIOR_TWO_VALUES] = &two_values_prior,
};

const struct prior_methods *prior_methods(const struct prior *prior)
{
    return table[prior->kind];
}

bool prior_is_known(const struct prior *prior)
{
    return (unsigned)prior->kind < PRIOR_KIND_COUNT &&
           (unsigned)prior->on <= TOMO_PENALTY_ON_GRADIENT;
}

bool prior_is_valid(const struct prior *prior)
{
    if (!prior_is_known(prior)) {
        return false;
    }
    bool delta_suits =
        !prior_methods(prior)->has_delta || (prior->delta > 0 && isfinite(prior->delta));
    return prior->kind == PRIOR_NONE ||
           (is_magnitude(prior->weight) && delta_suits && is_magnitude(prior->directional.ratio) &&
            isfinite(prior->directional.angle));
}

tomo_status prior_operator_new(const struct prior *prior, const struct grid *grid, tomo_team *team,
                               tomo_operator **result)
{
    bool on_gradient = prior->on == TOMO_PENALTY_ON_GRADIENT || prior_methods(prior)->project_dual;
    return (on_gradient ? differences_new : identity_new)(grid, team, result);
}
