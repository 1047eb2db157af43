/*
 * Fits a recipe to the memory limit, by the size of its groups, the form of X and its padding. The
 * refusal of one that cannot fit names the settings that would.
 */
#include <stdio.h>

#include "core/operators/projector.h"
#include "core/prepare/prepare.h"
#include "core/recon/memory.h"
#include "core/runtime/loops.h"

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

static bool cone_fits(const tomo_reconstruction *reconstruction)
{
    return largest_slab_bytes(reconstruction, (tomo_padding){0}) <= limit_of(reconstruction);
}

/* The least binning at which the same volume fits, with larger voxels; or 0 if none does. */
static size_t fitting_binning(const tomo_reconstruction *reconstruction, tomo_reconstruction *trial)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    size_t own = binning_of(recipe);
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

/* fbp gains whatever the shape, since it also saves transforms and most of a forward product. */
static bool takes_fourier_form(const tomo_reconstruction *reconstruction)
{
    const double least_speedup = 1.5;
    const struct geometry *geometry = &reconstruction->prepared;
    double work = (double)grid_count(&geometry->grid) * (double)geometry->scan.view_count;
    return reconstruction->recipe.form == TOMO_FORM_AUTO && reconstruction->fourier_from > 0 &&
           work >= reconstruction->fourier_from && has_fourier_form(geometry) &&
           (reconstruction->recipe.method == TOMO_METHOD_FBP ||
            geometry->scan.methods->fourier_speedup(geometry) >= least_speedup) &&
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
        reconstruction->bytes = largest_slab_bytes(reconstruction, (tomo_padding){0});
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
                       ? largest_slab_bytes(reconstruction, padding)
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
