/* tv: total variation, with what makes up for missing angles. */
#include "core/diagnose/diagnose.h"
#include "core/geometry/angles.h"
#include "core/recon/recon.h"

enum {
    USUAL_ITERATIONS = 500,
    MATERIAL_ITERATIONS = 800, /* most of them are on a coarse grid, and cost little */
};

static bool may_use_material(const tomo_recipe *recipe)
{
    return recipe->material == TOMO_AUTO || recipe->material > 0;
}

static tomo_status check(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    if (may_use_material(recipe) && recipe->support != TOMO_SUPPORT_AUTO) {
        return refuse(reconstruction, TOMO_INVALID, "material", "material needs support=auto.");
    }
    if (recipe->directional > 0 && !scan_has_rays(&reconstruction->prepared.scan)) {
        return refuse(reconstruction, TOMO_INVALID, "directional",
                      "directional needs geometry=parallel, fan or cone.");
    }
    return check_constraints(reconstruction);
}

static tomo_status complete(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    const struct tomo_scan *scan = &reconstruction->rays.scan;
    double gap = M_PI;
    tomo_status status = scan_has_rays(scan) ? scan_widest_gap(scan, &gap) : TOMO_OK;

    /* beam_hardening says that there is one material, and a missing wedge is where that counts. */
    if (status == TOMO_OK && recipe->support == TOMO_SUPPORT_AUTO && isnan(recipe->material) &&
        !isnan(recipe->beam_hardening)) {
        tomo_directional wedge = {0};
        status = follow_wedge(scan, &wedge);
        recipe->material = wedge.ratio > 0 ? TOMO_AUTO : TOMO_UNSET;
    }
    bool is_automatic = isnan(recipe->tolerance) && recipe->max_iterations == 0 &&
                        !isfinite(recipe->weight) && !may_use_material(recipe);
    reconstruction->fourier_from = is_automatic ? FOURIER_FROM_ITERATIVE : 0;

    /* A scan from all sides has its picture early. Missing directions fill in by small updates. */
    default_number(&recipe->tolerance, gap < 20 * M_PI / 180 ? 2e-3 : 3e-4);
    default_count(&recipe->max_iterations,
                  may_use_material(recipe) ? MATERIAL_ITERATIONS : USUAL_ITERATIONS);
    default_number(&recipe->weight, TOMO_AUTO);
    default_ray_weights(recipe, recipe->weight == TOMO_AUTO && !may_use_material(recipe));
    default_padding(recipe, recipe->weight == TOMO_AUTO && recipe->support == TOMO_SUPPORT_NONE);
    return status;
}

static double bytes(const tomo_recipe *recipe, const struct geometry *geometry)
{
    return fmax((double)tv_bytes(data_count(geometry), &geometry->grid),
                may_use_material(recipe) ? (double)material_tv_bytes(geometry) : 0);
}

/* Sets the problem's prior. A weight that is to be chosen is NaN. */
static tomo_status make_prior(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    struct prior *prior = &solve->problem.priors[0];
    *prior = (struct prior){PRIOR_TOTAL_VARIATION,
                            .weight = recipe->weight == TOMO_AUTO ? NAN : recipe->weight};
    if (!scan_has_rays(&solve->geometry.scan) || solve->geometry.scan.poses) {
        return TOMO_OK;
    }
    tomo_status status = follow_wedge(&solve->geometry.scan, &prior->directional);
    if (isfinite(recipe->directional)) {
        prior->directional.ratio = recipe->directional;
    }
    return status;
}

static tomo_material_options material_options(const struct solve *solve)
{
    return (tomo_material_options){
        .attenuation = solve->recipe->material,
        .weight = solve->problem.priors[0].weight,
        .directional = solve->problem.priors[0].directional,
        .constraints = solve->problem.constraints,
        .tolerance = solve->recipe->tolerance,
        .max_iterations = (int)solve->recipe->max_iterations,
        .instructions = solve->owner->environment.instructions,
        .team = solve->owner->environment.team,
        .monitor = solve->monitor,
    };
}

static bool has_choice(const tomo_recipe *recipe)
{
    bool has_wedge_to_follow = scan_has_rays(recipe->scan) && !recipe->resamples_to_adrt;
    return recipe->weight == TOMO_AUTO || recipe->material == TOMO_AUTO ||
           (recipe->directional == TOMO_AUTO && has_wedge_to_follow);
}

static tomo_status choose(struct solve *solve, tomo_recipe *recipe)
{
    struct prior *prior = &solve->problem.priors[0];
    tomo_status status = make_prior(solve);
    recipe->directional = prior->directional.ratio;
    if (status == TOMO_OK && recipe->material == TOMO_AUTO) {
        double attenuation = 0;
        status = find_material(&solve->owner->prepared.scan, solve->data, &attenuation);
        recipe->material = attenuation <= TOMO_LARGEST_COEFFICIENT ? attenuation : 0;
    }
    if (status != TOMO_OK || recipe->weight != TOMO_AUTO) {
        return status;
    }
    if (recipe->material > 0) {
        tomo_material_options options = material_options(solve);
        status = material_choose(&solve->geometry, solve->problem.data, &options);
        recipe->weight = options.weight;
        return status;
    }
    /* Noise lies in the measured direction, where the two terms together keep the usual weight. */
    status = priors_choose(&solve->problem, NULL);
    recipe->weight = prior->weight / (1 + prior->directional.ratio);
    return status;
}

static tomo_status solve_tv(struct solve *solve)
{
    const struct inverse_problem *problem = &solve->problem;
    tomo_outcome *outcome = &solve->block.outcome;
    tomo_status status = make_prior(solve);
    status = status == TOMO_OK ? solve_constrain(solve) : status;
    if (status == TOMO_OK && solve->recipe->material > 0) {
        tomo_material_options options = material_options(solve);
        status = material_tv(&solve->geometry, problem->data, problem->weights, &options,
                             solve->image, outcome);
        return status == TOMO_OK
                   ? tomo_measure_residual(problem->projector, problem->data, solve->image, outcome)
                   : status;
    }
    struct iteration_options options = {
        solve->recipe->tolerance, (int)solve->recipe->max_iterations, .monitor = solve->monitor};
    return status == TOMO_OK ? tv_solve(problem, &options, solve->image, outcome) : status;
}

const struct method tv_method = {check,
                                 has_choice,
                                 choose,
                                 complete,
                                 bytes,
                                 .solve = solve_tv,
                                 .softens_weights = always_softens};
