/* A recipe's defaults and checks, and the geometries that follow from it. None reads a sample. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/analytic/gridded.h"
#include "core/prepare/paganin.h"
#include "core/recon/recon.h"
#include "core/runtime/loops.h"

static const struct method *const methods[] = {
    [TOMO_METHOD_LSQR] = &lsqr_method,
    [TOMO_METHOD_CG] = &cg_method,
    [TOMO_METHOD_FBP] = &fbp_method,
    [TOMO_METHOD_TSVD] = &tsvd_method,
    [TOMO_METHOD_GD] = &gd_method,
    [TOMO_METHOD_TV] = &tv_method,
    [TOMO_METHOD_ADRT_FMG] = &adrt_fmg_method,
    [TOMO_METHOD_SIRT] = &algebraic_method,
    [TOMO_METHOD_MLEM] = &algebraic_method,
    [TOMO_METHOD_MBIR] = &mbir_method,
};

const struct method *method_of(const tomo_recipe *recipe)
{
    bool is_fdk = recipe->method == TOMO_METHOD_FBP && scan_is_volumetric(recipe->scan);
    return is_fdk ? &fdk_method : methods[recipe->method];
}

void tomo_recipe_init(tomo_recipe *recipe, size_t struct_size, const tomo_scan *scan)
{
    tomo_recipe defaults = {
        .struct_size = struct_size,
        .scan = scan,
        .center = TOMO_UNSET,
        .center_row = TOMO_UNSET,
        .pitch = TOMO_UNSET,
        .slice_size = TOMO_UNSET,
        .arc = {TOMO_UNSET, TOMO_UNSET},
        .angle_range = {TOMO_UNSET, TOMO_UNSET},
        .assumed =
            TOMO_ASSUMED_DATA | TOMO_ASSUMED_ROTATION | TOMO_ASSUMED_RINGS | TOMO_ASSUMED_SOUND,
        .air = TOMO_UNSET,
        .tilt = TOMO_UNSET,
        .pixel_size = TOMO_UNSET,
        .zingers = true,
        .drift = true,
        .blank_views = true,
        .crop = {TOMO_UNSET, TOMO_UNSET},
        .beam_hardening = TOMO_UNSET,
        .padding = TOMO_PADDING_UNSET,
        .ray_weights = TOMO_RAY_WEIGHTS_UNSET,
        .detector_gain = TOMO_UNSET,
        .read_noise = TOMO_UNSET,
        .noise_growth = TOMO_UNSET,
        .ray_noise = TOMO_UNSET,
        .tolerance = TOMO_UNSET,
        .atol = TOMO_UNSET,
        .btol = TOMO_UNSET,
        .penalty = TOMO_PENALTY_HUBER,
        .penalty_on = TOMO_PENALTY_ON_GRADIENT,
        .min = TOMO_UNSET,
        .max = TOMO_UNSET,
        .weight = TOMO_AUTO,
        .delta = TOMO_AUTO,
        .directional = TOMO_AUTO,
        .material = TOMO_UNSET,
        .texture = TOMO_AUTO,
        .metal = TOMO_UNSET,
        .scan_photons = TOMO_UNSET,
    };
    memset(recipe, 0, struct_size);
    memcpy(recipe, &defaults, smaller_size(struct_size, sizeof defaults));
}

/* A caller that knows of later members must leave them 0. */
tomo_status read_sized(const void *given, void *known, size_t known_size)
{
    size_t size = *(const size_t *)given;
    for (size_t index = known_size; index < size; index++) {
        if (((const char *)given)[index] != 0) {
            return TOMO_UNSUPPORTED;
        }
    }
    memcpy(known, given, smaller_size(size, known_size));
    return size >= sizeof size ? TOMO_OK : TOMO_INVALID;
}

void return_recipe(const tomo_reconstruction *reconstruction, tomo_recipe *recipe)
{
    memcpy(recipe, &reconstruction->recipe, smaller_size(recipe->struct_size, sizeof *recipe));
}

static tomo_status refuse_fault(const tomo_reconstruction *reconstruction, struct fault fault)
{
    return fault.detail ? refuse(reconstruction, TOMO_INVALID, fault.field, "%s", fault.detail)
                        : TOMO_OK;
}

static bool slices_exist(const tomo_recipe *recipe, size_t height)
{
    bool exist = recipe->slice_count > 0;
    for (size_t slice = 0; exist && slice < recipe->slice_count; slice++) {
        exist = (recipe->slices ? recipe->slices[slice] : slice) < height;
    }
    return exist;
}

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
        {recipe->method == TOMO_METHOD_NONE ||
             (size_t)recipe->method < sizeof methods / sizeof(void *),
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
        {!recipe->finds_shifts || recipe->shifts || scan->view_count >= FEWEST_VIEWS_ALIGNED,
         {"shifts", "shifts=auto needs 24 views at least. Give the shifts as a file."}},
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
         {of_orbit, "auto needs a circular scan or a helix, and not vectors. Give the value."}},
        {!of_circle || scan_is_circular(scan),
         {of_circle, "auto needs a circular scan, and not a helix or vectors. Give the value."}},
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

bool recipe_works(tomo_reconstruction *trial)
{
    const struct method *method = trial->method;
    trial->environment.note_finding = NULL;
    derive_geometries(trial);
    return !geometry_fault(&trial->rays).detail && !geometry_fault(&trial->volume).detail &&
           (!method || !method->check || method->check(trial) == TOMO_OK) &&
           fit_memory(trial) == TOMO_OK;
}

/* The image is as wide as the detector, with a pixel for each bin. */
static tomo_status complete_geometry(tomo_reconstruction *reconstruction)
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

static tomo_status complete_slices(tomo_reconstruction *reconstruction)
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

tomo_status reconstruction_open(tomo_reconstruction *reconstruction, const tomo_recipe *recipe,
                                const tomo_data *data, const tomo_environment *environment)
{
    *reconstruction = (tomo_reconstruction){0};
    tomo_recipe *own = &reconstruction->recipe;
    tomo_recipe_init(own, sizeof *own, NULL);
    tomo_status status = read_sized(recipe, own, sizeof *own);
    if (status == TOMO_OK && data) {
        status = read_sized(data, &reconstruction->data, sizeof *data);
    }
    if (status == TOMO_OK && environment) {
        status = read_sized(environment, &reconstruction->environment, sizeof *environment);
    }
    if (status != TOMO_OK || !own->scan) {
        return status == TOMO_OK ? TOMO_INVALID : status;
    }
    status = refuse_fault(reconstruction, settings_fault(own));
    status = status == TOMO_OK ? refuse_fault(reconstruction, ray_weights_fault(own)) : status;
    status = status == TOMO_OK ? refuse_fault(reconstruction, metal_fault(own)) : status;
    if (status == TOMO_OK && scan_is_volumetric(own->scan)) {
        status = refuse_fault(reconstruction, cone_fault(own));
    }
    status = status == TOMO_OK ? complete_geometry(reconstruction) : status;
    status = status == TOMO_OK ? complete_slices(reconstruction) : status;
    status = status == TOMO_OK ? check_phase(reconstruction) : status;
    status = status == TOMO_OK ? settle_views(reconstruction) : status;
    if (status != TOMO_OK || own->method == TOMO_METHOD_NONE) {
        return status;
    }
    reconstruction->method = method_of(own);
    return reconstruction->method->check ? reconstruction->method->check(reconstruction) : TOMO_OK;
}

void reconstruction_close(tomo_reconstruction *reconstruction)
{
    solve_clear(&reconstruction->solve);
    tomo_operator_free(reconstruction->projector);
    free(reconstruction->spare_data);
    free(reconstruction->spare_image);
    gridded_fbp_free(reconstruction->gridded);
    free(reconstruction->stack_air.levels);
    for (size_t index = 0; index < reconstruction->kept_row_count; index++) {
        free(reconstruction->kept_rows[index].values);
        free(reconstruction->kept_rows[index].variances);
    }
    free(reconstruction->kept_rows);
    free(reconstruction->found_shifts);
    paganin_free(reconstruction->retrieved);
    free(reconstruction->own_angles);
    free(reconstruction->kept_views);
    free(reconstruction->kept_angles);
    free(reconstruction->kept_poses);
}

void default_padding(tomo_recipe *recipe, bool chooses_its_smoothing)
{
    if (recipe->padding == TOMO_PADDING_UNSET) {
        /* A region away from the axis is seldom the whole object, unless its support says so. */
        bool is_region = (recipe->image_center[0] != 0 || recipe->image_center[1] != 0) &&
                         recipe->support != TOMO_SUPPORT_CIRCLE;
        bool pads = (chooses_its_smoothing || is_region || recipe->automatic) &&
                    recipe->model != TOMO_MODEL_DEPTH_WEIGHTED;
        recipe->padding = pads ? TOMO_PADDING_AUTO : TOMO_PADDING_NONE;
    }
}

static void warn_of_cone(const tomo_reconstruction *reconstruction)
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

/* How much padding the data call for is known only when they are solved. It may double the sides.
 */
void tomo_reconstruction_estimate(const tomo_reconstruction *reconstruction,
                                  tomo_estimate *estimate)
{
    double bytes = reconstruction->bytes;
    struct extents data = data_extents(&reconstruction->volume);
    bool has_rays = scan_has_rays(&reconstruction->rays.scan);
    bool may_pad = reconstruction->recipe.padding == TOMO_PADDING_AUTO &&
                   scan_has_rays(&reconstruction->prepared.scan);
    tomo_estimate own = {
        .struct_size = estimate->struct_size,
        .view_count = has_rays ? reconstruction->rays.scan.view_count : 0,
        .data_rank = data.rank,
        .joint_slices = reconstruction->method && scan_is_volumetric(&reconstruction->volume.scan)
                            ? joint_slice_count(reconstruction)
                        : reconstruction->grouping.margin > 0 ? reconstruction->grouping.count
                                                              : 1,
        .bytes = bytes,
        .padded_bytes = may_pad ? 4 * bytes : bytes,
    };
    memcpy(own.data_shape, data.lengths, sizeof own.data_shape);
    memcpy(estimate, &own, smaller_size(own.struct_size, sizeof own));
}

tomo_status tomo_recipe_complete(tomo_recipe *recipe, const tomo_data *data,
                                 const tomo_environment *environment, tomo_estimate *estimate)
{
    tomo_reconstruction reconstruction;
    tomo_status status = reconstruction_open(&reconstruction, recipe, data, environment);
    if (status == TOMO_OK && reconstruction.recipe.data == TOMO_DATA_INTENSITY) {
        default_number(&reconstruction.recipe.crop[0], TOMO_AUTO);
    }
    if (status == TOMO_OK) {
        warn_of_cone(&reconstruction);
        warn_of_unseen_slices(&reconstruction);
        status = reconstruction.method ? reconstruction.method->complete(&reconstruction) : TOMO_OK;
    }
    status = status == TOMO_OK ? warn_of_missing_angles(&reconstruction, NULL) : status;
    status = status == TOMO_OK ? fit_memory(&reconstruction) : status;
    if (status == TOMO_OK) {
        return_recipe(&reconstruction, recipe);
    }
    if (status == TOMO_OK && estimate) {
        tomo_reconstruction_estimate(&reconstruction, estimate);
    }
    reconstruction_close(&reconstruction);
    return status;
}
