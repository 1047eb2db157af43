/*
 * How much each ray counts in an iterative method. Its variance, over that of a ray of weight 1,
 * travels through the steps beside its value, and the weight is 1 over what comes out.
 */
#include <float.h>
#include <stdlib.h>

#include "core/prepare/noise_model.h"
#include "core/prepare/sinogram.h"
#include "core/recon/steps.h"
#include "core/runtime/loops.h"

bool has_ray_weights(const tomo_recipe *recipe)
{
    return recipe->method != TOMO_METHOD_NONE && (recipe->ray_weights == TOMO_RAY_WEIGHTS_COUNTS ||
                                                  recipe->ray_weights == TOMO_RAY_WEIGHTS_GIVEN);
}

static bool has_views(const tomo_recipe *recipe)
{
    return scan_has_rays(recipe->scan) && !recipe->resamples_to_adrt;
}

void default_ray_weights(tomo_recipe *recipe, bool chooses_its_smoothing)
{
    if (recipe->ray_weights == TOMO_RAY_WEIGHTS_UNSET) {
        recipe->ray_weights = chooses_its_smoothing && has_views(recipe) ? TOMO_RAY_WEIGHTS_AUTO
                                                                         : TOMO_RAY_WEIGHTS_NONE;
    }
}

struct fault ray_weights_fault(const tomo_recipe *recipe)
{
    const struct rule rules[] = {
        {(unsigned)recipe->ray_weights <= TOMO_RAY_WEIGHTS_UNSET,
         {"ray_weights", "ray_weights must be auto, counts, none or an array."}},
        {!has_ray_weights(recipe) ||
             !(recipe->method == TOMO_METHOD_FBP || recipe->method == TOMO_METHOD_ADRT_FMG),
         {"ray_weights", "fbp and adrt_fmg cannot weigh rays. Leave ray_weights out."}},
        {!has_ray_weights(recipe) || !recipe->resamples_to_adrt,
         {"ray_weights", "geometry=adrt resamples the rays, so they cannot keep their weights. "
                         "Use geometry=parallel."}},
        {recipe->ray_weights != TOMO_RAY_WEIGHTS_COUNTS || scan_has_rays(recipe->scan),
         {"ray_weights", "ray_weights=counts needs a scan with views and bins. Send the weights "
                         "as an array."}},
        {recipe->detector_gain != 0 || recipe->read_noise != 0,
         {"detector_gain", "detector_gain and read_noise cannot both be 0."}},
        {!(recipe->detector_gain < 0 || recipe->read_noise < 0 || recipe->ray_noise <= 0),
         {"ray_noise", "ray_noise must be above 0, and detector_gain and read_noise at least 0."}},
    };
    return first_fault(rules, sizeof rules / sizeof *rules);
}

tomo_status read_variances(const tomo_reconstruction *reconstruction, size_t row, float *variances)
{
    bool is_given = reconstruction->recipe.ray_weights == TOMO_RAY_WEIGHTS_GIVEN;
    tomo_status status =
        is_given ? read_frames(reconstruction, TOMO_EXPOSURE_WEIGHTS, row, variances) : TOMO_OK;
    size_t count = data_count(&reconstruction->measured);
    for (size_t index = 0; status == TOMO_OK && index < count; index++) {
        float weight = is_given ? variances[index] : 1;
        if (!is_magnitude(weight)) {
            return refuse(reconstruction, TOMO_INVALID, "ray_weights",
                          "ray_weights holds %g, but each must be 0 or more.", (double)weight);
        }
        variances[index] = weight > 0 ? 1 / weight : INFINITY;
    }
    return status;
}

static struct noise_model model_of(const tomo_recipe *recipe)
{
    return (struct noise_model){recipe->detector_gain, recipe->read_noise, recipe->noise_growth,
                                recipe->ray_noise};
}

static bool weighs_by_counts(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.ray_weights == TOMO_RAY_WEIGHTS_COUNTS;
}

static tomo_status predict_variances(const tomo_reconstruction *reconstruction,
                                     const struct geometry *geometry, struct frame frame)
{
    if (frame.variances) {
        noise_model_apply(model_of(&reconstruction->recipe),
                          (tomo_sinogram){frame.values, frame.line_count, geometry->scan.bin_count},
                          frame.variances);
    }
    return TOMO_OK;
}

/* So that a job that is given the echoed values is the same job. */
static double rounded(double value)
{
    double unit = pow(10, 3 - floor(log10(value)));
    return isnormal(unit) ? round(value * unit) / unit : value;
}

/* Where the noise of line integrals is even, `auto` weighs only to leave out cropped bins. */
static tomo_status fit_noise(tomo_recipe *recipe, tomo_sinogram sinogram, const float *variances)
{
    struct noise_model model = model_of(recipe);
    tomo_status status = TOMO_OK;
    if (recipe->data == TOMO_DATA_INTENSITY) {
        default_number(&model.growth, 1);
    } else {
        default_number(&model.read_noise, 0);
    }
    if (isnan(model.growth)) {
        status = find_noise_growth(sinogram, variances, &model.growth);
        bool is_asked = recipe->ray_weights == TOMO_RAY_WEIGHTS_COUNTS;
        model.growth = model.growth > 0 ? rounded(model.growth) : is_asked;
        if (model.growth == 0 && sinogram.bin_count == recipe->scan->bin_count) {
            recipe->ray_weights = TOMO_RAY_WEIGHTS_NONE;
            return status;
        }
    }
    status = status == TOMO_OK ? noise_model_fit(sinogram, variances, &model) : status;
    recipe->ray_weights = TOMO_RAY_WEIGHTS_COUNTS;
    recipe->noise_growth = model.growth;
    default_number(&recipe->detector_gain, rounded(model.gain));
    default_number(&recipe->read_noise, rounded(model.read_noise));
    default_number(&recipe->ray_noise, rounded(model.ray_noise));
    return status;
}

static tomo_status choose_noise_model(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    bool is_automatic = recipe->ray_weights == TOMO_RAY_WEIGHTS_AUTO;
    bool is_known = !isnan(recipe->detector_gain + recipe->read_noise + recipe->noise_growth +
                           recipe->ray_noise);
    if (!reconstruction->method || !(is_automatic || weighs_by_counts(reconstruction))) {
        return TOMO_OK;
    }
    if (is_known || !has_views(recipe)) {
        recipe->ray_weights = has_views(recipe) ? TOMO_RAY_WEIGHTS_COUNTS : TOMO_RAY_WEIGHTS_NONE;
        return TOMO_OK;
    }
    tomo_sinogram sinogram;
    float *variances = NULL;
    tomo_status status = prepare_before(reconstruction, &weighing_step, &sinogram, &variances);
    status = status == TOMO_OK ? fit_noise(recipe, sinogram, variances) : status;
    free(variances);
    free(sinogram.values);
    return status;
}

const struct step weighing_step = {weighs_by_counts, ON_SINOGRAMS, .apply = predict_variances,
                                   .choose = choose_noise_model};

bool always_softens(const tomo_recipe *recipe)
{
    (void)recipe;
    return true;
}

/* Phase retrieval smooths the noise by an amount that the weights do not follow. */
static double noise_at_unit_weight(const tomo_recipe *recipe)
{
    double binning = (double)binning_of(recipe);
    double averaged = scan_is_volumetric(recipe->scan) ? binning * binning : binning;
    return recipe->phase == TOMO_PHASE_NONE ? recipe->ray_noise / sqrt(averaged) : 0;
}

/*
 * Rays that count by 1 over their deviations, and not their variances, leave noise of one size all
 * over the back-projection. That is what a penalty of one strength everywhere can remove. It also
 * keeps the rays that graze the object, whose error is the pixels' and not the photons', in check.
 *
 * Returns the mean variance of the weighted data through the object, where it was 1 before.
 */
static double soften(size_t count, const float *data, float *weights)
{
    double mass = 0;
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        weights[index] = sqrtf(weights[index]);
        float share = weights[index] > 0 ? fabsf(data[index]) : 0;
        mass += share;
        sum += share > 0 ? share / weights[index] : 0;
    }
    return mass > 0 ? sum / mass : 1;
}

double settle_weights(struct solve *solve, const float *data)
{
    const struct method *method = solve->owner->method;
    size_t count = data_count(&solve->geometry);
    for (size_t index = 0; index < count; index++) {
        solve->weights[index] = 1 / clamp_float(solve->weights[index], FLT_MIN, INFINITY);
    }
    if (!weighs_by_counts(solve->owner)) {
        return 0;
    }
    bool softens = method->softens_weights && method->softens_weights(solve->recipe);
    return noise_at_unit_weight(solve->recipe) *
           (softens ? sqrt(soften(count, data, solve->weights)) : 1);
}
