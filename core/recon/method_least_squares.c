/*
 * lsqr and cg. With no rule for stopping and no penalty they decide for themselves, and since CG's
 * iterates are LSQR's in exact arithmetic, they then are one method. Other defaults are SciPy's.
 */
#include "core/recon/recon.h"
#include "core/runtime/loops.h"

static void default_iterations(tomo_reconstruction *reconstruction)
{
    default_count(&reconstruction->recipe.max_iterations,
                  smaller_size(2 * grid_count(&reconstruction->volume.grid), 100000));
}

static double bytes(const tomo_recipe *recipe, const struct geometry *geometry)
{
    double pixels = (double)grid_count(&geometry->grid) * (1 + recipe->precondition);
    return recipe->max_iterations > 0
               ? sizeof(float) * 3 * ((double)data_count(geometry) + pixels)
               : (double)lsqr_auto_bytes(data_count(geometry), &geometry->grid) +
                     sizeof(float) * (double)grid_count(&geometry->grid);
}

static bool is_automatic(const tomo_recipe *recipe)
{
    return recipe->max_iterations == 0;
}

static tomo_status solve_automatically(struct solve *solve)
{
    solve->block.automatic = &solve->automatic;
    solve->problem.air_reads_zero = scan_has_rays(&solve->owner->prepared.scan);
    tomo_status status = discount_rippled_views(solve);
    return status != TOMO_OK
               ? status
               : lsqr_auto_solve(&solve->problem,
                                 &(tomo_lsqr_auto_options){.monitor = solve->monitor}, solve->image,
                                 &solve->block.outcome, &solve->automatic);
}

static void complete_choices(tomo_reconstruction *reconstruction)
{
    bool is_automatic = reconstruction->recipe.max_iterations == 0;
    default_ray_weights(&reconstruction->recipe, is_automatic);
    default_padding(&reconstruction->recipe, is_automatic);
    reconstruction->fourier_from = is_automatic ? FOURIER_FROM_ITERATIVE : 0;
}

static tomo_status check_lsqr(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.precondition && reconstruction->recipe.damp != 0
               ? refuse(reconstruction, TOMO_INVALID, "precondition",
                        "precondition=true does not go with damp, whose penalty the filter would "
                        "change. Leave one of them out.")
               : TOMO_OK;
}

static tomo_status complete_lsqr(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    if (!isnan(recipe->atol) || !isnan(recipe->btol) || recipe->max_iterations > 0 ||
        recipe->damp != 0) {
        default_number(&recipe->atol, 1e-6);
        default_number(&recipe->btol, 1e-6);
        default_iterations(reconstruction);
    }
    complete_choices(reconstruction);
    return TOMO_OK;
}

static tomo_status solve_lsqr(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    if (recipe->max_iterations == 0) {
        return solve_automatically(solve);
    }
    tomo_lsqr_options options = {
        .damp = recipe->damp,
        .atol = recipe->atol,
        .btol = recipe->btol,
        .max_iterations = (int)recipe->max_iterations,
        .monitor = solve->monitor,
    };
    return (recipe->precondition ? lsqr_preconditioned_solve : lsqr_solve)(
        &solve->problem, &options, solve->image, &solve->block.outcome);
}

const struct method lsqr_method = {.check = check_lsqr,
                                   .complete = complete_lsqr,
                                   .bytes = bytes,
                                   .solve = solve_lsqr,
                                   .softens_weights = is_automatic};

static tomo_status complete_cg(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    if (!isnan(recipe->tolerance) || recipe->max_iterations > 0 || recipe->ridge != 0) {
        default_number(&recipe->tolerance, 1e-6);
        default_iterations(reconstruction);
    }
    complete_choices(reconstruction);
    return TOMO_OK;
}

static tomo_status solve_cg(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    if (recipe->max_iterations == 0) {
        return solve_automatically(solve);
    }
    tomo_cg_options options = {
        .ridge = recipe->ridge,
        .tolerance = recipe->tolerance,
        .max_iterations = (int)recipe->max_iterations,
        .monitor = solve->monitor,
    };
    return cg_solve(&solve->problem, &options, solve->image, &solve->block.outcome);
}

const struct method cg_method = {
    .complete = complete_cg, .bytes = bytes, .solve = solve_cg, .softens_weights = is_automatic};
