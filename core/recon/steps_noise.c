/* The steps that add noise: that of fewer photons, and Gaussian noise. */
#include <float.h>
#include <stdlib.h>

#include "core/prepare/noise_model.h"
#include "core/prepare/photon_noise.h"
#include "core/recon/steps.h"
#include "core/runtime/loops.h"
#include "tomo/noise.h"

enum {
    ROWS_TRIED_FOR_PEAK = 9
};

/* Each row of the detector has its own noise. */
static uint64_t seed_of_row(const tomo_recipe *recipe, size_t row)
{
    return recipe->seed + ((uint64_t)row << 32);
}

/* Variances add, so this many photons bring the scan's own noise up to that of `photons`. */
static double photons_to_draw(const tomo_recipe *recipe)
{
    double own_variance = recipe->scan_photons > 0 ? 1 / recipe->scan_photons : 0;
    double added = recipe->photons > 0 ? 1 / (double)recipe->photons - own_variance : 0;
    return added > 0 ? 1 / added : 0;
}

static bool has_fewer_photons(const tomo_reconstruction *reconstruction)
{
    return photons_to_draw(&reconstruction->recipe) > 0;
}

/* With `noise` too, the two must not come from the same random numbers. */
static void draw_photons(const tomo_recipe *recipe, float *values, size_t count, size_t row)
{
    add_photon_noise(values, count, photons_to_draw(recipe), ~seed_of_row(recipe, row));
}

static tomo_status lower_photons(const tomo_reconstruction *reconstruction,
                                 const struct geometry *geometry, struct frame frame)
{
    draw_photons(&reconstruction->recipe, frame.values, data_count(geometry), frame.index);
    return TOMO_OK;
}

static tomo_status count_photons(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    if (recipe->photons > 0 && recipe->data == TOMO_DATA_INTENSITY) {
        default_number(&recipe->scan_photons, TOMO_AUTO);
    }
    if (recipe->scan_photons != TOMO_AUTO) {
        return TOMO_OK;
    }
    tomo_sinogram sinogram;
    float *variances = NULL;
    struct noise_model model = {recipe->detector_gain, NAN, .growth = 1, NAN};
    tomo_status status = prepare_before(reconstruction, &photon_step, &sinogram, &variances);
    status = status == TOMO_OK ? noise_model_fit(sinogram, variances, &model) : status;
    double sum = 0;
    size_t count = 0;
    for (size_t ray = 0; status == TOMO_OK && ray < sinogram.view_count * sinogram.bin_count;
         ray++) {
        sum += isfinite(variances[ray]) ? variances[ray] : 0;
        count += isfinite(variances[ray]) != 0;
    }
    recipe->scan_photons =
        fmax(1, fmin(round((double)count / sum / model.gain), TOMO_MOST_PHOTONS));
    if (status == TOMO_OK && recipe->photons > 0 && !has_fewer_photons(reconstruction)) {
        warn_of(reconstruction, "photons_not_lower", "photons",
                "The scan's own noise is that of about %.0f photons a ray, so none was added.",
                recipe->scan_photons);
    }
    free(variances);
    free(sinogram.values);
    return status;
}

const struct step photon_step = {has_fewer_photons, ON_SINOGRAMS, .apply = lower_photons,
                                 .choose = count_photons, .precedes_center = true};

static bool has_noise(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.noise > 0;
}

static float greatest(const float *values, size_t count)
{
    float most = values[0];
    for (size_t index = 1; index < count; index++) {
        most = values[index] > most ? values[index] : most;
    }
    return most;
}

static tomo_status add_noise(const tomo_reconstruction *reconstruction,
                             const struct geometry *geometry, struct frame frame)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    size_t count = data_count(geometry);
    float peak = scan_is_volumetric(recipe->scan) ? reconstruction->cone_peak
                                                  : greatest(frame.values, count);
    double deviation = recipe->noise * fabsf(peak);
    tomo_add_noise(frame.values, count, deviation, seed_of_row(recipe, frame.index));
    if (follows_noise(reconstruction, frame)) {
        float added = (float)fmin(pow(deviation / recipe->ray_noise, 2), FLT_MAX);
        for (size_t index = 0; index < count; index++) {
            frame.variances[index] += added;
        }
    }
    return TOMO_OK;
}

/* A cone's rows are one scan, and those that see little or nothing have as much noise. */
static tomo_status find_cone_peak(tomo_reconstruction *reconstruction)
{
    const tomo_scan *scan = reconstruction->recipe.scan;
    if (!has_noise(reconstruction) || !scan_is_volumetric(scan)) {
        return TOMO_OK;
    }
    tomo_reconstruction quiet = *reconstruction;
    quiet.environment.note_finding = NULL;
    const struct step *const first_steps[] = {&crop_step, &logarithm_step, &refill_step, NULL};
    size_t count = smaller_size(scan->row_count, ROWS_TRIED_FOR_PEAK);
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < count; index++) {
        float *values = NULL;
        status = prepare_row(&quiet, first_steps, (2 * index + 1) * scan->row_count / (2 * count),
                             &values);
        if (status == TOMO_OK) {
            reconstruction->cone_peak =
                fmaxf(reconstruction->cone_peak, greatest(values, data_count(&quiet.measured)));
        }
        free(values);
    }
    return status;
}

const struct step noise_step = {has_noise, ON_SINOGRAMS, .apply = add_noise,
                                .choose = find_cone_peak, .precedes_center = true};

void add_recipe_noise(const tomo_recipe *recipe, float *values, size_t count)
{
    if (photons_to_draw(recipe) > 0) {
        draw_photons(recipe, values, count, 0);
    }
    if (recipe->noise > 0) {
        tomo_add_noise(values, count, recipe->noise * fabsf(greatest(values, count)), recipe->seed);
    }
}
