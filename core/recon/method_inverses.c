/* fbp and adrt_fmg: the methods that invert one kind of scan, and see more of it than X. */
#include "core/analytic/fbp.h"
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

static tomo_form backprojection_form(tomo_form form)
{
    return form == TOMO_FORM_FOURIER ? form : TOMO_FORM_MATRIX_FREE;
}

static double bytes_of_fbp(const tomo_recipe *recipe, const struct geometry *geometry)
{
    return (double)fbp_bytes(geometry, backprojection_form(recipe->form));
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
    tomo_status status = fbp(&solve->geometry, backprojection_form(solve->form), problem->data,
                             &options, solve->image);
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
