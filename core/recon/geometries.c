/* The geometries that follow from a recipe, and the defaults of its image and slices. */
#include <string.h>

#include "core/recon/steps.h"
#include "core/runtime/loops.h"

/* Until an automatic axis has been found, it is taken to be in the middle. */
void derive_geometries(tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    struct geometry geometry = {*recipe->scan, grid_of_slice(recipe->size, recipe->pixel_size),
                                recipe->model};
    bool is_cone = scan_is_volumetric(recipe->scan);
    geometry.scan.methods = is_cone ? recipe->scan->methods->row_methods : recipe->scan->methods;
    set_detector(&geometry.scan, recipe->detector);
    memcpy(geometry.grid.origin, recipe->image_center, sizeof recipe->image_center);
    if (!isnan(recipe->center) && recipe->center != TOMO_AUTO) {
        geometry.scan.center = recipe->center;
    }
    if (!isnan(recipe->center_row)) {
        geometry.scan.center_row = recipe->center_row;
    }
    if (!isnan(recipe->pitch)) {
        geometry.scan.pitch = recipe->pitch;
    }
    if (reconstruction->own_angles) {
        geometry.scan.angles = reconstruction->own_angles;
    }
    reconstruction->measured = geometry;
    reconstruction->rays = geometry;
    for (const struct step *const *row = steps; *row; row++) {
        const struct step *step = *row;
        if (step->reshape && step->is_on(reconstruction)) {
            step->reshape(reconstruction, &geometry.scan);
        }
        if (scan_has_rays(&geometry.scan)) {
            reconstruction->rays = geometry;
        }
    }
    reconstruction->prepared = geometry;
    reconstruction->volume = is_cone ? derive_volume(reconstruction) : geometry;
}

/* The image is as wide as the detector, with a pixel for each bin. */
tomo_status complete_geometry(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    const struct tomo_scan *scan = &reconstruction->rays.scan;
    bool has_rays = scan_has_rays(recipe->scan);
    if (recipe->binning > larger_size(recipe->scan->bin_count, 1)) {
        return refuse(reconstruction, TOMO_INVALID, "binning",
                      "binning is %zu, but a view has only %zu bins.", recipe->binning,
                      recipe->scan->bin_count);
    }
    if (has_rays && isnan(recipe->center)) {
        bool searches = recipe->data == TOMO_DATA_INTENSITY && !recipe->scan->poses;
        recipe->center = searches ? TOMO_AUTO : recipe->scan->center;
        recipe->assumed |= TOMO_ASSUMED_CENTER;
    }
    derive_geometries(reconstruction);
    recipe->assumed |= recipe->size == 0 ? TOMO_ASSUMED_SIZE : 0;
    default_count(&recipe->size, has_rays ? scan->bin_count : 0);
    default_number(&recipe->pixel_size, has_rays ? scan_ray_spacing(scan) : 1);
    derive_geometries(reconstruction);
    recipe->assumed &= recipe->scan->poses ? TOMO_ASSUMED_DATA : ~0U;

    const struct geometry *first = &reconstruction->rays;
    if (scan_is_volumetric(recipe->scan)) {
        complete_volume(reconstruction);
        first = &reconstruction->volume;
    }
    struct fault fault = geometry_fault(first);
    if (!fault.detail && !geometry_is_valid(first)) {
        fault = (struct fault){"angles", "angles must be finite numbers."};
    }
    return refuse_fault(reconstruction,
                        fault.detail ? fault : geometry_fault(&reconstruction->volume));
}

static bool slices_exist(const tomo_recipe *recipe, size_t height)
{
    bool exist = recipe->slice_count > 0;
    for (size_t slice = 0; exist && slice < recipe->slice_count; slice++) {
        exist = (recipe->slices ? recipe->slices[slice] : slice) < height;
    }
    return exist;
}

tomo_status complete_slices(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    size_t height = scan_is_volumetric(recipe->scan) ? recipe->height : recipe->scan->row_count;
    default_count(&recipe->slice_count, recipe->slices ? 0 : height);
    return slices_exist(recipe, height)
               ? TOMO_OK
               : refuse(
                     reconstruction, TOMO_INVALID, "slices",
                     "slices must name rows of a stack's detector, or slices of a cone's volume.");
}

void warn_of_flat_fans(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    double middle = reconstruction->measured.scan.center_row;
    double farthest = 0;
    size_t count = 0;
    for (size_t slice = 0; slice < recipe->slice_count; slice++) {
        double distance = fabs((double)(recipe->slices ? recipe->slices[slice] : slice) - middle);
        count += distance > 1;
        farthest = fmax(farthest, distance);
    }
    if (count > 0 && scan_diverges(recipe->scan) && !scan_is_volumetric(recipe->scan)) {
        double tilt = farthest * recipe->scan->row_size / recipe->scan->source_detector;
        warn_of(
            reconstruction, "cone_beam", "slices",
            "%zu of the rows lie away from the mid-plane, at row %g, but each is "
            "reconstructed as a flat fan. The farthest is tilted by %.2g°, which blurs the "
            "image's rim over ±%.2g pixels along the axis. geometry=cone follows the true rays.",
            count, middle, atan(tilt) * 180 / M_PI, tilt * (double)recipe->size / 2);
    }
}
