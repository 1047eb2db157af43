/* fbp and adrt_fmg: the methods that invert one kind of scan, and see more of it than X. */
#include "core/analytic/fbp.h"
#include "core/analytic/gridded.h"
#include "core/operators/adrt/adrt.h"
#include "core/operators/projector.h"
#include "core/recon/recon.h"

static tomo_status refuse_method(const tomo_reconstruction *reconstruction, const char *need)
{
    return refuse(reconstruction, TOMO_INVALID, "method", "%s. The method lsqr works with any.",
                  need);
}

static tomo_status check_fbp(const tomo_reconstruction *reconstruction)
{
    if (!reconstruction->volume.scan.methods->backproject) {
        return refuse_method(reconstruction, "method=fbp needs geometry=parallel, fan or cone");
    }
    return reconstruction->recipe.model == TOMO_MODEL_DEPTH_WEIGHTED
               ? refuse_method(reconstruction,
                               "method=fbp needs a physical model, linear or joseph")
               : TOMO_OK;
}

static tomo_status complete_fbp(tomo_reconstruction *reconstruction)
{
    default_padding(&reconstruction->recipe, true);
    reconstruction->fourier_from = FOURIER_FROM_DIRECT;
    return TOMO_OK;
}

static double bytes_of_fbp(const tomo_recipe *recipe, const struct geometry *geometry)
{
    return recipe->form == TOMO_FORM_FOURIER && gridded_fbp_suits(geometry)
               ? gridded_fbp_bytes(geometry)
               : (double)fbp_bytes(geometry);
}

/* Slices differ only in the bins that padding adds, at one end or both. */
static void drop_other_gridding(const struct solve *solve)
{
    tomo_reconstruction *owner = solve->owner;
    const struct tomo_scan *scan =
        owner->gridded ? &gridded_fbp_geometry(owner->gridded)->scan : NULL;
    if (scan && (scan->bin_count != solve->geometry.scan.bin_count ||
                 scan->center != solve->geometry.scan.center)) {
        gridded_fbp_free(owner->gridded);
        owner->gridded = NULL;
    }
}

static tomo_status solve_by_gridding(struct solve *solve, const tomo_fbp_options *options)
{
    tomo_reconstruction *owner = solve->owner;
    struct progress progress = {.monitor = options->monitor, .team = options->team};
    tomo_status status =
        owner->gridded ? TOMO_OK : gridded_fbp_new(&solve->geometry, options, &owner->gridded);
    if (status == TOMO_OK) {
        status = gridded_fbp_run(owner->gridded, solve->problem.data, solve->image,
                                 &solve->block.outcome);
    }
    return status == TOMO_OK ? progress_report(&progress, (tomo_progress){.fraction = 1}) : status;
}

static tomo_status solve_fbp(struct solve *solve)
{
    const struct inverse_problem *problem = &solve->problem;
    tomo_fbp_options options = {
        .filter = solve->recipe->filter,
        .instructions = solve->owner->environment.instructions,
        .team = solve->owner->environment.team,
        .monitor = solve->monitor,
    };
    solve->block.outcome.stop_reason = TOMO_STOP_DIRECT;
    drop_other_gridding(solve);
    if (solve->form == TOMO_FORM_FOURIER && gridded_fbp_suits(&solve->geometry)) {
        return solve_by_gridding(solve, &options);
    }
    tomo_status status = fbp(&solve->geometry, problem->data, &options, solve->image);
    return status == TOMO_OK ? tomo_measure_residual(problem->projector, problem->data,
                                                     solve->image, &solve->block.outcome)
                             : status;
}

const struct method fbp_method = {.check = check_fbp,
                                  .complete = complete_fbp,
                                  .bytes = bytes_of_fbp,
                                  .solve = solve_fbp,
                                  .is_pixelwise = true};

static tomo_status check_fmg(const tomo_reconstruction *reconstruction)
{
    return reconstruction->prepared.scan.methods == &adrt_scan
               ? TOMO_OK
               : refuse_method(reconstruction, "method=adrt_fmg needs geometry=adrt, which takes "
                                               "ADRT data or a parallel scan");
}

static tomo_status complete_fmg(tomo_reconstruction *reconstruction)
{
    default_count(&reconstruction->recipe.max_iterations, 100);
    return TOMO_OK;
}

static tomo_status solve_fmg(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    tomo_adrt_fmg_options options = {recipe->size, recipe->pixel_size, (int)recipe->max_iterations,
                                     solve->owner->environment.team, solve->monitor};
    return tomo_adrt_fmg(solve->problem.data, &options, solve->image, &solve->block.outcome);
}

/* The operator's memory covers the inverse. */
const struct method adrt_fmg_method = {
    .check = check_fmg, .complete = complete_fmg, .solve = solve_fmg};
