/* How much memory a recipe takes. */
#include "core/recon/memory.h"

#include "core/diagnose/diagnose.h"
#include "core/operators/projector.h"
#include "core/prepare/prepare.h"
#include "core/recon/steps.h"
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

/* It includes the prepared data, two images, and X's counts for each row and column. */
double working_bytes(const tomo_reconstruction *reconstruction, const struct geometry *geometry)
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

/* A method that works in slabs holds neither X nor the data, beyond what it counts itself. */
double largest_slab_bytes(const tomo_reconstruction *reconstruction, tomo_padding padding)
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

double bytes_in_form(const tomo_reconstruction *reconstruction, const struct geometry *geometry,
                     tomo_form form)
{
    tomo_reconstruction trial = *reconstruction;
    trial.recipe.form = form;
    return working_bytes(&trial, geometry) + (double)projector_bytes(geometry, form);
}
