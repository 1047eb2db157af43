/* For each block: prepare, pad where the object calls for it, solve, and hand over. */
#include <stdlib.h>

#include "core/diagnose/diagnose.h"
#include "core/operators/projector.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/priors/constraints.h"
#include "core/recon/steps.h"
#include "core/runtime/loops.h"

/* Of a sample's deviation, after resampling to the ADRT. Interpolation smooths some of it away. */
#define KEPT_NOISE 0.6

bool remember_residual(struct solve *solve, double residual_norm)
{
    if (solve->block.residual_count == solve->residual_room) {
        size_t room = 2 * solve->residual_room + 64;
        double *residuals = realloc(solve->residuals, room * sizeof *residuals);
        solve->is_out_of_memory = !residuals;
        if (!residuals) {
            return false;
        }
        solve->block.residuals = solve->residuals = residuals;
        solve->residual_room = room;
    }
    solve->residuals[solve->block.residual_count++] = residual_norm;
    return true;
}

/* A report of iteration 0 carries only a fraction. */
static bool report(void *context, const tomo_progress *progress)
{
    struct solve *solve = context;
    const tomo_reconstruction *owner = solve->owner;
    const tomo_environment *environment = &owner->environment;
    double fraction = fmin(1, owner->progress_start + owner->progress_share * progress->fraction);
    return (progress->iteration == 0 || remember_residual(solve, progress->residual_norm)) &&
           (!environment->note_progress ||
            environment->note_progress(environment->context, fraction));
}

tomo_status settle_padding(struct solve *solve)
{
    const tomo_reconstruction *owner = solve->owner;
    tomo_padding padding = {0};
    if (!scan_has_rays(&solve->geometry.scan) ||
        solve->geometry.model == TOMO_MODEL_DEPTH_WEIGHTED) {
        return TOMO_OK;
    }
    tomo_status status = find_padding(&solve->geometry, solve->data, &padding);
    if (status != TOMO_OK || (padding.bins == 0 && padding.pixels == 0)) {
        return status;
    }
    if (padding.bins > 0) {
        /* Air that does not read 0 raises the ends as a wide object does, most in an empty row. */
        struct air air;
        status = find_air_levels(&solve->geometry.scan, solve->data, &air);
        free(air.levels);
        if (status != TOMO_OK || (air.is_seen && air.count > 0) ||
            ends_are_faint(&solve->geometry.scan, solve->data, owner->stack_peak)) {
            return status;
        }
    }
    tomo_recipe better = *solve->recipe;
    better.size = padding.bins ? better.size
                               : larger_size(better.size + 2 * padding.pixels,
                                             fitting_size(&solve->geometry, solve->data));
    better.padding = padding.bins ? TOMO_PADDING_AUTO : better.padding;
    bool is_settled = padding.bins && solve->recipe->padding == TOMO_PADDING_AUTO;
    bool is_pixelwise = owner->method->is_pixelwise;
    padding.pixels = is_pixelwise ? 0 : padding.pixels;
    bool is_wanted = solve->recipe->padding == TOMO_PADDING_AUTO;
    bool pads = is_wanted && padding_fits(owner, padding);
    solve->padding = pads ? padding : (tomo_padding){0};
    bool shows_a_part = !padding.bins && (pads || is_pixelwise);
    if (shows_a_part && !grid_is_on_axis(&owner->prepared.grid)) {
        return TOMO_OK;
    }
    tell_caller(owner,
                (tomo_finding){.code = "object_too_wide",
                               .field = padding.bins ? "padding" : "size",
                               .suggest = is_settled ? NULL : &better},
                "The object is wider than the %s. %s", padding.bins ? "detector" : "image",
                shows_a_part
                    ? "Only its middle is shown; a larger size or pixel_size would show all."
                : pads ? "The views were extrapolated beyond its ends, so values are less certain."
                : is_wanted ? "There is too little memory to pad it, so expect a bright rim."
                            : "Expect a bright rim, unless you set padding=auto.");
    return TOMO_OK;
}

static tomo_status pad(struct solve *solve)
{
    const tomo_reconstruction *owner = solve->owner;
    solve->geometry = pad_geometry(&owner->prepared, solve->padding);
    solve->block.padding = &solve->padding;
    solve->padded_data = memory_new(data_count(&solve->geometry) * sizeof(float));
    if (!solve->padded_data) {
        return TOMO_NO_MEMORY;
    }
    pad_sinogram(&owner->prepared.scan, solve->padding, solve->data, solve->padded_data);
    if (solve->weights) {
        float *padded = malloc(data_count(&solve->geometry) * sizeof *padded);
        if (!padded) {
            return TOMO_NO_MEMORY;
        }
        pad_weights(&owner->prepared.scan, solve->padding, solve->weights, padded);
        free(solve->weights);
        solve->weights = padded;
    }
    return TOMO_OK;
}

/* A slab has its padding already, and none but that of a method that iterates has data. */
static const float *loaded_data(const struct solve *solve)
{
    return solve->data ? solve->data : solve->padded_data;
}

static double sum_weighted_squares(const void *context, size_t first, size_t count)
{
    const struct solve *solve = context;
    const float *data = loaded_data(solve);
    double sum = 0;
    for (size_t index = first; index < first + count; index++) {
        sum += (double)solve->weights[index] * data[index] * data[index];
    }
    return sum;
}

/*
 * The ADRT's 4·size directions repeat the noise of the measured views, which adds up in the image
 * where independent noise would average out.
 */
static tomo_status find_hidden_noise(struct solve *solve)
{
    const tomo_reconstruction *owner = solve->owner;
    const struct geometry *rays = &owner->rays;
    float *sinogram = NULL;
    tomo_status status =
        prepare_sinogram(owner, examined_row(owner, solve->block.first_slice), &sinogram);
    if (status == TOMO_OK) {
        double repeats = 4 * (double)rays->grid.extent[AXIS_X] / (double)rays->scan.view_count *
                         fmin(1, rays->scan.bin_size / image_pixel_size(rays));
        solve->problem.hidden_noise =
            KEPT_NOISE * sqrt(repeats) * noise_above(&rays->scan, sinogram, -INFINITY);
    }
    free(sinogram);
    return status;
}

static tomo_status make_problem(struct solve *solve)
{
    const tomo_environment *environment = &solve->owner->environment;
    const float *data = loaded_data(solve);
    struct vector_space rows = {data_count(&solve->geometry), environment->team};
    double noise_level = solve->weights ? settle_weights(solve, data) : 0;
    double data_norm = has_ray_weights(solve->recipe)
                           ? sqrt(vector_pass(rows, sum_weighted_squares, solve))
                       : data ? vector_norm(rows, data)
                              : 0;
    tomo_status status = !remember_residual(solve, data_norm) ? TOMO_NO_MEMORY
                         : isfinite(data_norm)                ? TOMO_OK
                                                              : TOMO_DIVERGED;
    if (status == TOMO_OK && solve->data) {
        status = settle_padding(solve);
        bool is_padded = solve->padding.bins > 0 || solve->padding.pixels > 0;
        status = status == TOMO_OK && is_padded ? pad(solve) : status;
    }
    if (status == TOMO_OK && solve->padded_data) {
        solve->form = padded_form(solve->owner, solve->padding);
        tomo_projector_options options = {.form = solve->form,
                                          .instructions = environment->instructions,
                                          .team = environment->team};
        status = projector_new(&solve->geometry, &options, &solve->padded_projector);
    }
    solve->problem = (struct inverse_problem){
        .projector = solve->padded_data ? solve->padded_projector : solve->owner->projector,
        .grid = solve->geometry.grid,
        .data = solve->padded_data ? solve->padded_data : solve->data,
        .weights = solve->weights,
        .is_approximate = solve->form == TOMO_FORM_FOURIER,
        .noise_level = noise_level,
    };
    if (status == TOMO_OK && solve->recipe->resamples_to_adrt) {
        status = find_hidden_noise(solve);
    }
    solve->image =
        memory_reuse(&solve->owner->spare_image, grid_count(&solve->geometry.grid) * sizeof(float),
                     environment->team);
    return status == TOMO_OK && !solve->image ? TOMO_NO_MEMORY : status;
}

static tomo_status load_slice(struct solve *solve)
{
    tomo_reconstruction *owner = solve->owner;
    solve->data = owner->examined_data;
    owner->examined_data = NULL;
    return solve->data
               ? TOMO_OK
               : prepare_weighed_row(owner, steps, examined_row(owner, solve->block.first_slice),
                                     &solve->data,
                                     needs_variances(solve->recipe) ? &solve->weights : NULL);
}

tomo_status solve_load(tomo_reconstruction *reconstruction, struct row_range slices,
                       struct solve *solve)
{
    reconstruction->keeper = reconstruction;
    *solve = (struct solve){
        .owner = reconstruction,
        .recipe = &reconstruction->recipe,
        .geometry = reconstruction->prepared,
        .form = reconstruction->recipe.form,
        .monitor = checkpointer_monitor(&solve->checkpointer),
        .checkpointer = {{report, solve}, solve_restore, solve_save},
        .block = {sizeof solve->block, .first_slice = slices.first, .slice_count = slices.count},
    };
    double start = stopwatch(0, NULL);
    tomo_status status =
        scan_is_volumetric(&reconstruction->volume.scan) ? slab_load(solve) : load_slice(solve);
    solve->block.data = solve->data;
    start = stopwatch(start, &reconstruction->seconds[TOMO_PREPARING]);
    status = status == TOMO_OK && reconstruction->method ? make_problem(solve) : status;
    status = status == TOMO_OK && reduces_metal(solve->recipe) ? remove_metal(solve) : status;
    stopwatch(start, &reconstruction->seconds[TOMO_SOLVING]);
    return status;
}

static void keep_spare(float **spare, float **values)
{
    if (!*spare) {
        *spare = *values;
        *values = NULL;
    }
}

void solve_clear(struct solve *solve)
{
    if (solve->owner && solve->data) {
        keep_spare(&solve->owner->spare_data, &solve->data);
        keep_spare(&solve->owner->spare_image, &solve->image);
    }
    tomo_operator_free(solve->padded_projector);
    free(solve->padded_data);
    free(solve->data);
    free(solve->weights);
    free(solve->metal_image);
    free(solve->mended_data);
    free(solve->image);
    free(solve->support);
    free(solve->residuals);
    free(solve->singular_values);
    *solve = (struct solve){0};
}

tomo_status check_constraints(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    if (recipe->min >= recipe->max) {
        return refuse(reconstruction, TOMO_INVALID, "min",
                      "min is %g and max is %g, but min must be the smaller.", recipe->min,
                      recipe->max);
    }
    if (recipe->support == TOMO_SUPPORT_AUTO && !scan_has_rays(&reconstruction->prepared.scan)) {
        return refuse(reconstruction, TOMO_INVALID, "support",
                      "support=auto needs geometry=parallel or fan, to find the outline. "
                      "support=circle works with any data.");
    }
    return (unsigned)recipe->support <= TOMO_SUPPORT_AUTO ? TOMO_OK : TOMO_INVALID;
}

tomo_status solve_constrain(struct solve *solve)
{
    const tomo_recipe *recipe = solve->recipe;
    if (recipe->support != TOMO_SUPPORT_NONE) {
        solve->support = malloc(grid_count(&solve->geometry.grid) * sizeof *solve->support);
        if (!solve->support) {
            return TOMO_NO_MEMORY;
        }
    }
    solve->constraints = (tomo_constraints){fmax(recipe->min, -INFINITY),
                                            fmin(recipe->max, INFINITY), solve->support};
    solve->problem.constraints = &solve->constraints;
    if (recipe->support == TOMO_SUPPORT_CIRCLE) {
        support_circle(&solve->geometry.grid, solve->support);
    }
    if (recipe->support != TOMO_SUPPORT_AUTO) {
        return TOMO_OK;
    }
    solve->block.outline = &solve->outline;
    return find_outline(&solve->geometry, solve->problem.data, &solve->outline, solve->support);
}

/* Leaves the image only the block's slices, in their order, and without the padding. */
static tomo_status crop(struct solve *solve)
{
    const struct grid *grid = &solve->owner->prepared.grid;
    const size_t *extent = solve->geometry.grid.extent;
    size_t area = grid_count(grid);
    float *image = malloc(solve->block.slice_count * area * sizeof *image);
    if (!image) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < solve->block.slice_count; index++) {
        size_t place = scan_is_volumetric(&solve->geometry.scan) ? place_in_slab(solve, index) : 0;
        crop_padding(grid, solve->padding, solve->image + place * extent[AXIS_X] * extent[AXIS_Y],
                     image + index * area);
    }
    free(solve->image);
    solve->image = image;
    return TOMO_OK;
}

tomo_status solve_finish(struct solve *solve)
{
    tomo_reconstruction *owner = solve->owner;
    double start = stopwatch(0, NULL);
    tomo_status status = solve->is_solved ? TOMO_OK : owner->method->solve(solve);
    if (status == TOMO_OK && solve->weights) {
        /* The result's residual is the plain one, so that it compares between jobs. */
        status = tomo_measure_residual(solve->problem.projector, solve->problem.data, solve->image,
                                       &solve->block.outcome);
    }
    restore_metal(solve);
    bool is_region = scan_is_volumetric(&solve->geometry.scan) && !owner->method->slab_height;
    status = status == TOMO_OK && (solve->padding.pixels > 0 || is_region) ? crop(solve) : status;
    solve->block.image = solve->image;
    stopwatch(start, &owner->seconds[TOMO_SOLVING]);
    return solve->is_out_of_memory ? TOMO_NO_MEMORY : status;
}

tomo_status tomo_reconstruction_solve(tomo_reconstruction *reconstruction, size_t first_slice,
                                      size_t slice_count)
{
    size_t all = reconstruction->recipe.slice_count;
    return first_slice <= all && slice_count <= all - first_slice
               ? solve_blocks(reconstruction, (struct row_range){first_slice, slice_count}, NULL)
               : TOMO_INVALID;
}

tomo_status tomo_reconstruction_project(tomo_reconstruction *reconstruction, const float *image,
                                        float *data)
{
    size_t count = data_count(&reconstruction->volume);
    if (!reconstruction->projector) {
        return TOMO_INVALID;
    }
    tomo_operator_forward(reconstruction->projector, image, data);
    tomo_status status = team_status(reconstruction->environment.team);
    if (status == TOMO_OK) {
        add_recipe_noise(&reconstruction->recipe, data, count);
    }
    for (size_t index = 0; status == TOMO_OK && index < count; index++) {
        status = isfinite(data[index]) ? TOMO_OK : TOMO_DIVERGED;
    }
    return status;
}

tomo_status tomo_reconstruct(tomo_recipe *recipe, const tomo_data *data,
                             const tomo_environment *environment, float **volume)
{
    tomo_reconstruction *reconstruction = NULL;
    *volume = NULL;
    tomo_status status = tomo_recipe_complete(recipe, data, environment, NULL);
    if (status == TOMO_OK) {
        status = tomo_reconstruction_new(recipe, data, environment, &reconstruction);
    }
    if (status == TOMO_OK) {
        const tomo_recipe *chosen = &reconstruction->recipe;
        size_t pixel_count = grid_count(&reconstruction->prepared.grid);
        *volume = calloc(chosen->slice_count, pixel_count * sizeof **volume);
        status = *volume ? solve_blocks(reconstruction, (struct row_range){0, chosen->slice_count},
                                        *volume)
                         : TOMO_NO_MEMORY;
    }
    tomo_reconstruction_free(reconstruction);
    if (status != TOMO_OK) {
        free(*volume);
        *volume = NULL;
    }
    return status;
}
