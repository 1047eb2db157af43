/* A recipe's defaults, and a reconstruction's opening and closing. Nothing here reads a sample. */
#include <stdlib.h>
#include <string.h>

#include "core/analytic/gridded.h"
#include "core/prepare/paganin.h"
#include "core/recon/examination.h"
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

bool method_exists(tomo_method method)
{
    return (size_t)method < sizeof methods / sizeof(void *);
}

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
    size_t size = recipe->struct_size;
    memcpy(recipe, &reconstruction->recipe, smaller_size(size, sizeof *recipe));
    recipe->struct_size = size;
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
    const tomo_checkpoints *checkpoints = reconstruction->environment.checkpoints;
    if (status == TOMO_OK && checkpoints) {
        status = read_sized(checkpoints, &reconstruction->checkpoints, sizeof *checkpoints);
    }
    own->struct_size = sizeof *own;
    if (status != TOMO_OK || !own->scan) {
        return status == TOMO_OK ? TOMO_INVALID : status;
    }
    status = check_recipe(reconstruction);
    status = status == TOMO_OK ? complete_geometry(reconstruction) : status;
    status = status == TOMO_OK ? complete_slices(reconstruction) : status;
    status = status == TOMO_OK ? check_phase(reconstruction) : status;
    status = status == TOMO_OK ? settle_views(reconstruction) : status;
    status = status == TOMO_OK ? check_shifts(reconstruction) : status;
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
    free(reconstruction->examined_data);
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

/* The padding is known only once the data are loaded. It may double the sides. */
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
    if (estimate && estimate->struct_size < sizeof estimate->struct_size) {
        return TOMO_INVALID;
    }
    tomo_reconstruction reconstruction;
    tomo_status status = reconstruction_open(&reconstruction, recipe, data, environment);
    if (status == TOMO_OK && reconstruction.recipe.data == TOMO_DATA_INTENSITY) {
        default_number(&reconstruction.recipe.crop[0], TOMO_AUTO);
    }
    if (status == TOMO_OK) {
        warn_of_flat_fans(&reconstruction);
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
