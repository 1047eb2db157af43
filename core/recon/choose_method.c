/*
 * The method that suits the data best. An automatic recipe takes it where no method was named, and
 * the warning of missing angles suggests it.
 */
#include "core/prepare/sinogram.h"
#include "core/recon/examination.h"

/* Views are few where the object is over this many bins wide for each direction. */
#define BINS_FOR_DIRECTION 3

/* Data are noisy where back-projection would leave noise of this share of the object's value. */
#define NOISY_SHARE 0.03

/* The object's outskirts, and the air, say little of the noise within it. */
#define INNER_SHARE 0.3

/* Of the bound on the noise, which is itself uncertain. */
#define BOUND_MARGIN 1.5

/*
 * Fine texture passes for noise within a view. But noise also moves a view's sum from the next
 * one's, and that bounds it, even if it lay wholly on the values above `least`.
 */
static double bound_noise(const struct tomo_scan *scan, const float *sinogram, double least)
{
    double squares = 0;
    size_t count = 0;
    for (size_t view = 1; view < scan->view_count; view++) {
        const float *values = sinogram + view * scan->bin_count;
        double change = 0;
        for (size_t bin = 0; bin < scan->bin_count; bin++) {
            change += (double)values[bin] - (values - scan->bin_count)[bin];
            count += values[bin] > least;
        }
        squares += change * change;
    }
    return count > 0 ? BOUND_MARGIN * sqrt(squares / (2 * (double)count)) : INFINITY;
}

/* A ramp filter leaves a pixel about the noise of a ray, over a bin's width and √views. */
static bool is_noisy(const struct tomo_scan *scan, const float *sinogram, double width)
{
    double peak = largest_value(scan, sinogram);
    double least = INNER_SHARE * peak;
    double noise = fmin(noise_above(scan, sinogram, least), bound_noise(scan, sinogram, least));
    noise /= scan_ray_spacing(scan) * sqrt((double)scan->view_count);
    return peak > 0 && noise > NOISY_SHARE * peak / width;
}

/* The outline and the material make up for most of a missing wedge. */
static tomo_status add_limited_angle_recipe(const struct examination *examination,
                                            tomo_recipe *best)
{
    const struct geometry *rays = &examination->owner->rays;
    tomo_padding padding = {0};
    bool is_one_material = false;
    tomo_status status = find_padding(rays, examination->sinogram, &padding);
    if (status == TOMO_OK && padding.bins == 0 && best->support == TOMO_SUPPORT_NONE) {
        best->support = TOMO_SUPPORT_AUTO;
    }
    if (status == TOMO_OK && best->support == TOMO_SUPPORT_AUTO) {
        status = shows_one_material(&rays->scan, examination->sinogram, &is_one_material);
    }
    default_number(&best->beam_hardening, is_one_material ? TOMO_AUTO : TOMO_UNSET);
    return status;
}

/* The rules. Beside the method, they set only what `best` leaves to its default. */
static tomo_status find_best_method(const struct examination *examination, tomo_recipe *best)
{
    const struct geometry *rays = &examination->owner->rays;
    const struct tomo_scan *scan = &rays->scan;
    const float *sinogram = examination->sinogram;
    double wedge = 0;
    tomo_status status = find_wedge(scan, &wedge);
    double width = (double)fitting_size(rays, sinogram) * image_pixel_size(rays);
    bool has_few = (double)(BINS_FOR_DIRECTION * scan->view_count) * scan_ray_spacing(scan) < width;
    /* Counts come from a real object, whose texture mbir keeps best even where noise is low. */
    if (status == TOMO_OK && wedge <= 0 &&
        (best->data == TOMO_DATA_INTENSITY || is_noisy(scan, sinogram, width))) {
        best->method = TOMO_METHOD_MBIR;
        return TOMO_OK;
    }
    if (status != TOMO_OK || !(wedge > 0 || has_few)) {
        return status;
    }
    best->method = TOMO_METHOD_TV;
    if (has_negative_parts(scan, sinogram)) {
        return TOMO_OK;
    }
    default_number(&best->min, best->max <= 0 ? TOMO_UNSET : 0);
    return wedge > 0 && !scan_is_volumetric(best->scan)
               ? add_limited_angle_recipe(examination, best)
               : TOMO_OK;
}

tomo_status find_better_recipe(const struct examination *examination, tomo_recipe *better)
{
    const tomo_reconstruction *owner = examination->owner;
    const tomo_recipe *own = &owner->recipe;
    tomo_reconstruction trial = *owner;
    tomo_recipe *best = &trial.recipe;
    *better = *own;
    if (own->resamples_to_adrt || !sinogram_is_finite(&owner->rays.scan, examination->sinogram)) {
        return TOMO_OK;
    }
    tomo_status status = find_best_method(examination, best);
    if (best->method != own->method) {
        best->max_iterations = 0;
        best->tolerance = TOMO_UNSET;
    }
    trial.method = method_of(best);
    status = status == TOMO_OK ? trial.method->complete(&trial) : status;
    *better = status == TOMO_OK && recipe_works(&trial) ? *best : *own;
    return status;
}

tomo_status choose_method(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    if (!owner->method || !owner->recipe.automatic ||
        !(owner->recipe.assumed & TOMO_ASSUMED_METHOD)) {
        return TOMO_OK;
    }
    tomo_recipe better;
    tomo_status status = find_better_recipe(examination, &better);
    owner->recipe = better;
    owner->method = method_of(&better);
    derive_geometries(owner);
    return status == TOMO_OK ? fit_memory(owner) : status;
}
