/* gd: gradient descent with a smooth prior, or with none and an early end. */
#include "core/recon/recon.h"

static bool has_delta(const tomo_recipe *recipe)
{
    return recipe->penalty == TOMO_PENALTY_HUBER || recipe->penalty == TOMO_PENALTY_FAIR;
}

static tomo_status complete(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    bool has_penalty = recipe->penalty != TOMO_PENALTY_NONE;
    recipe->chooses_iterations |= !has_penalty && recipe->step == 0 && isnan(recipe->tolerance) &&
                                  recipe->max_iterations == 0;
    bool is_automatic = has_penalty ? !isfinite(recipe->weight) && isnan(recipe->tolerance) &&
                                          recipe->max_iterations == 0 && recipe->step == 0
                                    : recipe->chooses_iterations;
    reconstruction->fourier_from = is_automatic ? FOURIER_FROM_ITERATIVE : 0;
    default_number(&recipe->tolerance, 1e-4);
    default_count(&recipe->max_iterations, recipe->chooses_iterations ? 0 : 500);
    default_number(&recipe->weight, TOMO_AUTO);
    default_number(&recipe->delta, TOMO_AUTO);
    recipe->weight = has_penalty ? recipe->weight : TOMO_UNSET;
    recipe->delta = has_delta(recipe) ? recipe->delta : TOMO_UNSET;
    default_ray_weights(recipe, has_penalty && recipe->weight == TOMO_AUTO);
    default_padding(recipe, has_penalty ? recipe->weight == TOMO_AUTO &&
                                              recipe->support == TOMO_SUPPORT_NONE
                                        : recipe->chooses_iterations);
    return TOMO_OK;
}

static double bytes(const tomo_recipe *recipe, const struct geometry *geometry)
{
    (void)recipe;
    return (double)gd_bytes(data_count(geometry), &geometry->grid);
}

/* What is to be chosen is NaN. */
static struct prior prior_of(const tomo_recipe *recipe)
{
    struct prior prior = {.kind = (enum prior_kind)recipe->penalty, .on = recipe->penalty_on};
    if (recipe->penalty != TOMO_PENALTY_NONE) {
        prior.weight = recipe->weight == TOMO_AUTO ? NAN : recipe->weight;
    }
    if (has_delta(recipe)) {
        prior.delta = recipe->delta == TOMO_AUTO ? NAN : recipe->delta;
    }
    return prior;
}

static bool has_choice(const tomo_recipe *recipe)
{
    struct prior prior = prior_of(recipe);
    return isnan(prior.weight) || isnan(prior.delta) || recipe->max_iterations == 0;
}

static tomo_status choose(struct solve *solve, tomo_recipe *recipe)
{
    struct prior *prior = &solve->problem.priors[0];
    int iterations = (int)recipe->max_iterations;
    *prior = prior_of(recipe);
    recipe->chooses_iterations = iterations == 0;
    tomo_status status = priors_choose(&solve->problem, iterations == 0 ? &iterations : NULL);
    recipe->weight = prior->kind != PRIOR_NONE ? prior->weight : TOMO_UNSET;
    recipe->delta = has_delta(recipe) ? prior->delta : TOMO_UNSET;
    recipe->max_iterations = (size_t)iterations;
    return status;
}

static tomo_status solve_gd(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    tomo_outcome *outcome = &solve->block.outcome;
    struct iteration_options options = {recipe->tolerance, (int)recipe->max_iterations,
                                        .monitor = solve->monitor};
    solve->problem.priors[0] = prior_of(recipe);
    tomo_status status = solve_constrain(solve);
    if (status == TOMO_OK) {
        status = gd_solve(&solve->problem, &options, recipe->step, solve->image, outcome);
    }
    if (recipe->chooses_iterations && outcome->stop_reason == TOMO_STOP_ITERATION_LIMIT) {
        outcome->stop_reason = TOMO_STOP_AUTOMATIC;
    }
    return status == TOMO_DIVERGED && recipe->step > 0
               ? refuse(solve->owner, status, "step",
                        "The descent diverged: step is %g, which is too long. Give a shorter "
                        "one, or leave step out and it is chosen for you.",
                        recipe->step)
               : status;
}

const struct method gd_method = {check_constraints,
                                 has_choice,
                                 choose,
                                 complete,
                                 bytes,
                                 .solve = solve_gd,
                                 .softens_weights = always_softens};
