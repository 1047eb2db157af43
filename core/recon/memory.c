/* How much memory a recipe takes, and in which form X fits beside the rest. */
#include <stdio.h>

#include "core/diagnose/diagnose.h"
#include "core/operators/projector.h"
#include "core/prepare/prepare.h"
#include "core/recon/recon.h"
#include "core/runtime/loops.h"

/* The sinogram as it came with its flats and darks, and what the steps and searches add. */
static double preparing_bytes(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    const struct tomo_scan *scan = &reconstruction->rays.scan;
    size_t frame_count = reconstruction->data.flat_count + reconstruction->data.dark_count;
    double frames = sizeof(float) * ((double)data_count(&reconstruction->measured) +
                                     (double)frame_count * (double)recipe->scan->bin_count);
    double bytes = phase_bytes(reconstruction, frames) + frames;
    for (const struct step *const *row = steps; *row; row++) {
        const struct step *step = *row;
        if (step->is_on(reconstruction)) {
            bytes += 2 * (double)step->neighbours * frames;
            bytes += step->bytes ? (double)step->bytes(scan) : 0;
        }
    }
    bool searches = recipe->beam_hardening == TOMO_AUTO || recipe->support == TOMO_SUPPORT_AUTO;
    return bytes +
           (searches && scan_has_rays(scan) ? frames + (double)limited_search_bytes(scan) : 0);
}

/* What the slices of a group add to the first: their data, their images and the method's part. */
static double group_bytes(const tomo_reconstruction *reconstruction,
                          const struct geometry *geometry)
{
    struct grouping grouping = reconstruction->grouping;
    size_t count =
        smaller_size(grouping.count + 2 * grouping.margin, reconstruction->recipe.slice_count);
    size_t rows = larger_size(data_count(geometry), data_count(&reconstruction->measured));
    double floats = (double)rows + (double)grid_count(&geometry->grid);
    floats *= reduces_metal(&reconstruction->recipe) ? 2 : 1;
    return (double)(count - 1) * (sizeof(float) * floats + grouping.slice_bytes);
}

/* Two arrays as a row is prepared; each slice's weights; and what a solver adds for them. */
static double weighing_bytes(const tomo_reconstruction *reconstruction,
                             const struct geometry *geometry)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    struct grouping grouping = reconstruction->grouping;
    size_t held = smaller_size(grouping.count + 2 * grouping.margin, recipe->slice_count);
    return has_ray_weights(recipe) || recipe->ray_weights == TOMO_RAY_WEIGHTS_AUTO
               ? sizeof(float) * (2 * (double)data_count(&reconstruction->measured) +
                                  (double)(held + 3) * (double)data_count(geometry) +
                                  (double)grid_count(&geometry->grid))
               : 0;
}

/* All but X: with the prepared data, two images, and X's counts for each row and column. */
static double working_bytes(const tomo_reconstruction *reconstruction,
                            const struct geometry *geometry)
{
    const struct method *method = reconstruction->method;
    double rows = (double)data_count(geometry);
    double pixels = (double)grid_count(&geometry->grid);
    return (double)reconstruction->environment.reserved_bytes + preparing_bytes(reconstruction) +
           weighing_bytes(reconstruction, geometry) + sizeof(float) * (rows + 2 * pixels) +
           sizeof(size_t) * (rows + pixels) + group_bytes(reconstruction, geometry) +
           metal_bytes(&reconstruction->recipe, geometry) +
           (method && method->bytes ? method->bytes(&reconstruction->recipe, geometry) : 0);
}

static double limit_of(const tomo_reconstruction *reconstruction)
{
    size_t limit = reconstruction->environment.memory_limit;
    return (double)(limit > 0 ? limit : SIZE_MAX / 2);
}

/* A group leaves room for padding, which may double the sides, and for X. */
static void settle_grouping(tomo_reconstruction *reconstruction)
{
    const struct method *method = reconstruction->method;
    const struct geometry *geometry = &reconstruction->prepared;
    struct grouping *grouping = &reconstruction->grouping;
    if (!method || !method->grouping || scan_is_volumetric(reconstruction->recipe.scan)) {
        *grouping = (struct grouping){.count = 1};
        return;
    }
    *grouping = method->grouping(reconstruction);
    double growth = reconstruction->recipe.padding == TOMO_PADDING_AUTO ? 4 : 1;
    double room = limit_of(reconstruction) / growth -
                  (double)projector_bytes(geometry, reconstruction->recipe.form);
    while (grouping->count > 1 && working_bytes(reconstruction, geometry) > room) {
        grouping->count /= 2;
    }
}

/* With X. A method that finds the slices apart has neither that nor the data, but for its own. */
static double cone_bytes(const tomo_reconstruction *reconstruction, tomo_padding padding)
{
    const struct method *method = reconstruction->method;
    double least =
        (double)reconstruction->environment.reserved_bytes + 2 * preparing_bytes(reconstruction);
    if (!method) {
        const struct geometry *volume = &reconstruction->volume;
        return reconstruction->data.struct_size > 0
                   ? least
                   : working_bytes(reconstruction, volume) +
                         (double)projector_bytes(volume, TOMO_FORM_MATRIX_FREE);
    }
    struct geometry slab = largest_slab(reconstruction, padding);
    double image = sizeof(float) * (double)grid_count(&slab.grid);
    double problem = method->slab_height
                         ? 0
                         : image + sizeof(float) * (double)data_count(&slab) +
                               weighing_bytes(reconstruction, &slab) +
                               (double)projector_bytes(&slab, TOMO_FORM_MATRIX_FREE);
    return least + image + problem + method->bytes(&reconstruction->recipe, &slab) +
           metal_bytes(&reconstruction->recipe, &slab);
}

static bool cone_fits(const tomo_reconstruction *reconstruction)
{
    return cone_bytes(reconstruction, (tomo_padding){0}) <= limit_of(reconstruction);
}

/* The least binning at which the same volume fits, in voxels that are as much larger. 0 for none.
 */
static size_t fitting_binning(const tomo_reconstruction *reconstruction, tomo_reconstruction *trial)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    size_t own = larger_size(recipe->binning, 1);
    size_t most = smaller_size(smaller_size(recipe->scan->row_count, recipe->scan->bin_count), 64);
    for (size_t binning = own + 1; binning <= most; binning++) {
        *trial = *reconstruction;
        trial->recipe.binning = binning;
        trial->recipe.size = larger_size(recipe->size * own / binning, 1);
        trial->recipe.height = larger_size(recipe->height * own / binning, 1);
        trial->recipe.pixel_size *= (double)binning / (double)own;
        trial->recipe.slice_size *= (double)binning / (double)own;
        trial->recipe.slices = NULL;
        trial->recipe.slice_count = trial->recipe.height;
        derive_geometries(trial);
        if (cone_fits(trial)) {
            return binning;
        }
    }
    return 0;
}

/* The most slices that fit, about the middle of those that were asked for. */
static struct row_range fitting_slices(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    size_t middle =
        recipe->slices ? recipe->slices[recipe->slice_count / 2] : recipe->slice_count / 2;
    size_t ends[2];
    tomo_reconstruction trial = *reconstruction;
    trial.recipe.slices = ends;
    trial.recipe.slice_count = 2;
    struct row_range fitting = {0};
    for (size_t step = (size_t)1 << 16; step > 0; step /= 2) {
        size_t count = fitting.count + step;
        if (count <= recipe->height) {
            ends[0] =
                smaller_size(middle - smaller_size(middle, count / 2), recipe->height - count);
            ends[1] = ends[0] + count - 1;
            fitting = cone_fits(&trial) ? (struct row_range){ends[0], count} : fitting;
        }
    }
    return fitting;
}

static tomo_status refuse_cone(const tomo_reconstruction *reconstruction)
{
    bool iterates = reconstruction->method && !reconstruction->method->slab_height;
    tomo_reconstruction binned;
    size_t binning = reconstruction->method ? fitting_binning(reconstruction, &binned) : 0;
    struct row_range slices = iterates ? fitting_slices(reconstruction) : (struct row_range){0};
    char binning_text[128] = "a smaller size";
    char slices_text[64] = "";
    if (binning > 0) {
        snprintf(binning_text, sizeof binning_text, "binning=%zu, for size=%zu and height=%zu",
                 binning, binned.recipe.size, binned.recipe.height);
    }
    if (slices.count > 0) {
        snprintf(slices_text, sizeof slices_text, ", or slices=%zu:%zu", slices.first,
                 slices.first + slices.count);
    }
    return refuse(
        reconstruction, TOMO_NO_MEMORY, binning > 0 ? "binning" : "size",
        "The job needs about %.0f MB of memory, but the limit is %.0f MB. Use %s%s.%s",
        reconstruction->bytes / 1e6, limit_of(reconstruction) / 1e6, binning_text, slices_text,
        iterates && scan_is_circular(&reconstruction->volume.scan) ? " method=fbp needs far less."
                                                                   : "");
}

/* With X in this form, beside the given geometry's working memory. */
static double bytes_in_form(const tomo_reconstruction *reconstruction,
                            const struct geometry *geometry, tomo_form form)
{
    tomo_reconstruction trial = *reconstruction;
    trial.recipe.form = form;
    return working_bytes(&trial, geometry) + (double)projector_bytes(geometry, form);
}

static bool takes_fourier_form(const tomo_reconstruction *reconstruction)
{
    const double least_speedup = 1.5;
    const struct geometry *geometry = &reconstruction->prepared;
    double work = (double)grid_count(&geometry->grid) * (double)geometry->scan.view_count;
    return reconstruction->recipe.form == TOMO_FORM_AUTO && reconstruction->fourier_from > 0 &&
           work >= reconstruction->fourier_from && has_fourier_form(geometry) &&
           geometry->scan.methods->fourier_speedup(geometry) >= least_speedup &&
           bytes_in_form(reconstruction, geometry, TOMO_FORM_FOURIER) <= limit_of(reconstruction);
}

tomo_status fit_memory(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    const struct geometry *geometry = &reconstruction->prepared;
    settle_grouping(reconstruction);
    if (takes_fourier_form(reconstruction)) {
        recipe->form = TOMO_FORM_FOURIER;
        recipe->assumed |= TOMO_ASSUMED_FORM;
    }
    double limit = limit_of(reconstruction);
    if (scan_is_volumetric(recipe->scan)) {
        recipe->form = TOMO_FORM_MATRIX_FREE;
        reconstruction->bytes = cone_bytes(reconstruction, (tomo_padding){0});
        return reconstruction->bytes <= limit ? TOMO_OK : refuse_cone(reconstruction);
    }
    double working = working_bytes(reconstruction, geometry);
    tomo_projector_options wishes = {
        .form = recipe->form,
        .instructions = reconstruction->environment.instructions,
        .memory_limit = (size_t)fmax(limit - working, 1),
    };
    recipe->form = projector_form(geometry, &wishes);
    reconstruction->bytes = working + (double)projector_bytes(geometry, recipe->form);
    if (reconstruction->bytes <= limit) {
        return TOMO_OK;
    }
    struct fault remedy = {"size", "a smaller size, or fewer views"};
    if (recipe->form == TOMO_FORM_FOURIER ||
        (recipe->form == TOMO_FORM_STORED && recipe->model != TOMO_MODEL_DEPTH_WEIGHTED)) {
        remedy = (struct fault){"operator", "operator=matrix_free"};
    } else if (recipe->method == TOMO_METHOD_TSVD) {
        remedy = (struct fault){"rank", "a lower rank"};
    }
    return refuse(reconstruction, TOMO_NO_MEMORY, remedy.field,
                  "The job needs about %.0f MB of memory, but the limit is %.0f MB. Use %s.",
                  reconstruction->bytes / 1e6, limit / 1e6, remedy.detail);
}

static bool padded_form_fits(const tomo_reconstruction *reconstruction, tomo_padding padding,
                             tomo_form form)
{
    const struct geometry *geometry = &reconstruction->prepared;
    struct geometry padded = pad_geometry(geometry, padding);
    size_t largest = reconstruction->environment.largest_padded_size;
    double bytes = scan_is_volumetric(reconstruction->recipe.scan)
                       ? cone_bytes(reconstruction, padding)
                       : bytes_in_form(reconstruction, &padded, form) +
                             (double)projector_bytes(geometry, reconstruction->recipe.form);
    return (largest == 0 || image_size(&padded) <= largest) && bytes <= limit_of(reconstruction);
}

bool padding_fits(const tomo_reconstruction *reconstruction, tomo_padding padding)
{
    return padded_form_fits(reconstruction, padding, TOMO_FORM_MATRIX_FREE);
}

/* The padding matters more than the speed. */
tomo_form padded_form(const tomo_reconstruction *reconstruction, tomo_padding padding)
{
    bool is_fourier = reconstruction->recipe.form == TOMO_FORM_FOURIER &&
                      padded_form_fits(reconstruction, padding, TOMO_FORM_FOURIER);
    return is_fourier ? TOMO_FORM_FOURIER : TOMO_FORM_MATRIX_FREE;
}
