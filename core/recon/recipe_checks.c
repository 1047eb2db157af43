/* The rules that a recipe's settings must obey, each with the message of its refusal. */
#include <limits.h>

#include "core/recon/recon.h"

static bool shifts_are_finite(const tomo_recipe *recipe)
{
    bool finite = true;
    for (size_t view = 0; recipe->shifts && finite && view < recipe->scan->view_count; view++) {
        finite = isfinite(recipe->shifts[view]);
    }
    return finite;
}

static bool crop_fits(const tomo_recipe *recipe)
{
    double first = recipe->crop[0];
    double last = recipe->crop[1];
    return isnan(first) || first == TOMO_AUTO || (first == 0 && last == TOMO_ALL) ||
           (first >= 0 && first <= last && last < (double)recipe->scan->bin_count &&
            first == floor(first) && last == floor(last));
}

static struct fault settings_fault(const tomo_recipe *recipe)
{
    const tomo_scan *scan = recipe->scan;
    bool has_rays = scan_has_rays(scan);
    bool needs_rays = !isnan(recipe->center) || !isnan(recipe->arc[0]) || recipe->views > 0 ||
                      recipe->data != TOMO_DATA_ATTENUATION || recipe->rings ||
                      recipe->binning > 1 || !isnan(recipe->beam_hardening) ||
                      !isnan(recipe->crop[0]) || !isnan(recipe->air) || recipe->shifts ||
                      recipe->finds_shifts || !isnan(recipe->angle_range[0]) ||
                      recipe->rotation != TOMO_ROTATION_FORWARD;
    const struct rule rules[] = {
        {recipe->method == TOMO_METHOD_NONE || method_exists(recipe->method),
         {"method", "method is none of tomo_method."}},
        {(unsigned)recipe->data <= TOMO_DATA_INTENSITY,
         {"data", "data must be attenuation or intensity."}},
        {(unsigned)recipe->detector <= TOMO_DETECTOR_CURVED,
         {"detector", "detector must be flat or curved."}},
        {(unsigned)recipe->form <= TOMO_FORM_FOURIER,
         {"operator", "operator must be auto, stored, matrix_free or fourier."}},
        {recipe->form != TOMO_FORM_FOURIER ||
             (scan->methods->fourier_speedup && !recipe->resamples_to_adrt),
         {"operator", "operator=fourier needs geometry=parallel. Leave operator out."}},
        {recipe->form != TOMO_FORM_FOURIER ||
             (recipe->method != TOMO_METHOD_SIRT && recipe->method != TOMO_METHOD_MLEM),
         {"operator", "sirt and mlem need weights that are never negative, which operator=fourier "
                      "does not have. Leave operator out."}},
        {recipe->model != TOMO_MODEL_DEPTH_WEIGHTED || recipe->form <= TOMO_FORM_STORED,
         {"operator", "model=depth_weighted has only the stored form. Leave operator out."}},
        {recipe->max_iterations <= INT_MAX, {"max_iterations", "max_iterations must fit an int."}},
        {!has_rays || !is_length(scan->bin_size) ||
             is_within_factor_of_one(scan_aspect(scan), TOMO_LARGEST_SIZE_RATIO),
         {"row_size", "row_size and bin_size must be within 64 times each other."}},
        {isnan(recipe->pitch) || (recipe->pitch == 0) == (scan->pitch == 0),
         {"pitch", "pitch cannot make a helix of another scan, or the reverse."}},
        {!isinf(recipe->center_row), {"center_row", "center_row must be a finite number."}},
        {has_rays || !needs_rays,
         {"geometry", "The settings of angles, bins and counts need a scan with views and bins."}},
        {isnan(recipe->angle_range[0]) || isfinite(recipe->angle_range[1] - recipe->angle_range[0]),
         {"angle_range", "angle_range must be two finite numbers."}},
        {isnan(recipe->tilt) || recipe->tilt == TOMO_AUTO ||
             fabs(recipe->tilt) <= TOMO_LARGEST_TILT,
         {"tilt", "tilt must be auto, or from -30 to 30 degrees."}},
        {isnan(recipe->tilt) || recipe->tilt == 0 || (has_rays && scan->row_count > 1),
         {"tilt", "tilt needs a stack, but the sinogram has one row. Leave it out."}},
        {!has_rays || shifts_are_finite(recipe), {"shifts", "shifts must be finite numbers."}},
        {crop_fits(recipe),
         {"crop",
          "crop must be auto, none, or the first and the last bin to keep, as whole numbers "
          "from 0 that lie on the detector."}},
        {recipe->crop[0] != TOMO_AUTO || recipe->data == TOMO_DATA_INTENSITY,
         {"crop", "crop=auto finds unlit bins only in raw counts. Give the first and the last bin "
                  "to keep."}},
        {recipe->photons == 0 || has_rays,
         {"photons", "photons needs a scan with views and bins."}},
        {!recipe->resamples_to_adrt || (has_rays && !scan_diverges(scan)),
         {"geometry", "Only a parallel scan can be resampled for the ADRT."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

/* Only a circle has a plane in which the scan is a flat one, and can be searched. */
static struct fault cone_fault(const tomo_recipe *recipe)
{
    const tomo_scan *scan = recipe->scan;
    const char *of_orbit = recipe->center == TOMO_AUTO              ? "center"
                           : recipe->rotation == TOMO_ROTATION_AUTO ? "rotation"
                                                                    : NULL;
    const char *of_circle = recipe->tilt == TOMO_AUTO             ? "tilt"
                            : recipe->finds_shifts                ? "shifts"
                            : recipe->chooses_size                ? "size"
                            : recipe->beam_hardening == TOMO_AUTO ? "beam_hardening"
                                                                  : NULL;
    const struct rule rules[] = {
        {!of_orbit || !scan->poses,
         {of_orbit, "center=auto and rotation=auto need a circular scan or a helix, and not "
                    "vectors. Give the value."}},
        {!of_circle || scan_is_circular(scan),
         {of_circle, "tilt, shifts, size and beam_hardening can be auto only for a circular scan, "
                     "and not for a helix or vectors. Give the value."}},
        {!scan->poses ||
             (isnan(recipe->angle_range[0]) && recipe->rotation == TOMO_ROTATION_FORWARD),
         {"vectors", "vectors take the place of angle_range and rotation."}},
        {recipe->form != TOMO_FORM_STORED,
         {"operator", "A cone's X is too large to be stored. Leave operator out."}},
        {recipe->support != TOMO_SUPPORT_AUTO,
         {"support", "support=auto needs geometry=parallel or fan, to find the outline. "
                     "support=circle works with a cone."}},
        {recipe->binning <= scan->row_count,
         {"binning", "binning averages a cone's rows too, and is more than it has."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

tomo_status check_recipe(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    struct fault fault = settings_fault(recipe);
    fault = fault.detail ? fault : ray_weights_fault(recipe);
    fault = fault.detail ? fault : metal_fault(recipe);
    if (!fault.detail && scan_is_volumetric(recipe->scan)) {
        fault = cone_fault(recipe);
    }
    return refuse_fault(reconstruction, fault);
}
