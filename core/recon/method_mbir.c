/* mbir: weighted least squares with a prior of sparse blocks, across slices that are neighbours. */
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/recon/joined.h"
#include "core/recon/steps.h"
#include "core/solvers/mbir/mbir.h"

/* Of the mass. The denser parts have the edges that δ must suit. tests/bench/tuning.py fits it. */
#define TYPICAL_SHARE 0.7

enum {
    USUAL_ITERATIONS = 100,
    GROUP_COUNT = 24,
    GROUP_MARGIN = 4, /* a slice has no visible effect from further away */
};

static tomo_status check(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    if (!(fabs(recipe->sharpness) <= TOMO_LARGEST_SHARPNESS)) {
        return refuse(reconstruction, TOMO_INVALID, "sharpness",
                      "sharpness must be from -10 to 10.");
    }
    if (recipe->texture != TOMO_AUTO && !is_magnitude(recipe->texture)) {
        return refuse(reconstruction, TOMO_INVALID, "texture",
                      "texture must be auto, or 0 or more.");
    }
    return check_constraints(reconstruction);
}

static tomo_status complete(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    /* The linear model errs by several percent near 45°, far more than bright rays' noise. */
    if (recipe->chooses_model && scan_has_rays(&reconstruction->prepared.scan)) {
        recipe->model = TOMO_MODEL_JOSEPH;
        derive_geometries(reconstruction);
    }
    default_number(&recipe->tolerance, 1e-3);
    default_count(&recipe->max_iterations, USUAL_ITERATIONS);
    default_ray_weights(recipe, true);
    default_padding(recipe, recipe->support == TOMO_SUPPORT_NONE);
    reconstruction->fourier_from = FOURIER_FROM_MBIR;
    return TOMO_OK;
}

static double bytes(const tomo_recipe *recipe, const struct geometry *geometry)
{
    (void)recipe;
    return (double)mbir_bytes(data_count(geometry), &geometry->grid);
}

static bool chooses_min(const tomo_recipe *recipe)
{
    return isnan(recipe->min) && !(recipe->max <= 0) && scan_has_rays(recipe->scan);
}

static bool has_choice(const tomo_recipe *recipe)
{
    return recipe->texture == TOMO_AUTO || chooses_min(recipe);
}

/* Attenuation is never below 0, but other things are scanned too. */
static tomo_status choose_min(const struct solve *solve, tomo_recipe *recipe)
{
    const tomo_reconstruction *owner = solve->owner;
    bool is_at_hand = solve->data && !recipe->resamples_to_adrt;
    float *sinogram = NULL;
    tomo_status status =
        is_at_hand ? TOMO_OK : prepare_sinogram(owner, middle_row(owner), &sinogram);
    if (status == TOMO_OK &&
        !has_negative_parts(&owner->rays.scan, is_at_hand ? solve->data : sinogram)) {
        recipe->min = 0;
    }
    free(sinogram);
    return status;
}

static tomo_status choose(struct solve *solve, tomo_recipe *recipe)
{
    tomo_status status = chooses_min(recipe) ? choose_min(solve, recipe) : TOMO_OK;
    if (status != TOMO_OK || recipe->texture != TOMO_AUTO) {
        return status;
    }
    double typical = 0;
    status = find_first_image(&solve->problem, solve->image);
    if (status == TOMO_OK) {
        status = find_typical_value(grid_count(&solve->problem.grid), solve->image, TYPICAL_SHARE,
                                    &typical);
    }
    recipe->texture = TEXTURE_PER_TYPICAL * typical;
    return status;
}

static tomo_status solve_problem(const struct solve *solve, const struct inverse_problem *problem,
                                 float *image, tomo_outcome *outcome)
{
    const tomo_recipe *recipe = solve->recipe;
    const struct tomo_scan *scan = &solve->geometry.scan;
    int axis_count = scan_is_volumetric(scan) ? 3 : scan_has_rays(scan) ? 2 : 0;
    struct mbir_settings settings = {recipe->sharpness, recipe->texture, axis_count};
    struct iteration_options options = {recipe->tolerance, (int)recipe->max_iterations,
                                        .monitor = solve->monitor};
    return mbir_solve(problem, settings, &options, image, outcome);
}

static tomo_status solve_mbir(struct solve *solve)
{
    tomo_status status = solve_constrain(solve);
    return status == TOMO_OK
               ? solve_problem(solve, &solve->problem, solve->image, &solve->block.outcome)
               : status;
}

static tomo_status solve_neighbours(struct solve *solves, size_t count)
{
    struct joined joined;
    tomo_outcome outcome = {0};
    tomo_status status = join_slices(solves, count, &joined);
    if (status == TOMO_OK) {
        status = solve_problem(solves, &joined.problem, joined.image, &outcome);
    }
    return part_slices(&joined, outcome, status);
}

static struct grouping grouping(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    const struct geometry *geometry = &reconstruction->prepared;
    bool has_neighbours = false;
    for (size_t slice = 1; slice < recipe->slice_count; slice++) {
        has_neighbours |= follows_slice_before(recipe, slice);
    }
    if (!has_neighbours || !scan_has_rays(&geometry->scan)) {
        return (struct grouping){.count = 1};
    }
    struct grid pair = geometry->grid;
    pair.extent[AXIS_Z] = 2;
    size_t rows = data_count(geometry);
    double added = (double)(mbir_bytes(2 * rows, &pair) - mbir_bytes(rows, &geometry->grid));
    return (struct grouping){GROUP_COUNT, GROUP_MARGIN, added + joined_slice_bytes(geometry)};
}

static tomo_status solve_group(struct solve *solves, size_t count)
{
    tomo_reconstruction *owner = solves->owner;
    double start = owner->progress_start;
    double share = owner->progress_share / (double)count;
    tomo_status status = TOMO_OK;
    for (size_t first = 0, length = 0; status == TOMO_OK && first < count; first += length) {
        length = count_neighbours(solves + first, count - first);
        owner->progress_start = start + share * (double)first;
        owner->progress_share = share * (double)length;
        status = length > 1 ? solve_neighbours(solves + first, length) : solve_mbir(solves + first);
    }
    return status;
}

const struct method mbir_method = {
    .check = check,
    .has_choice = has_choice,
    .choose = choose,
    .complete = complete,
    .bytes = bytes,
    .solve = solve_mbir,
    .grouping = grouping,
    .solve_group = solve_group,
};
