/* The steps from the measured data to a method's input, in order. core/prepare does the work. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "core/diagnose/diagnose.h"
#include "core/operators/adrt/adrt.h"
#include "core/operators/projector.h"
#include "core/prepare/prepare.h"
#include "core/recon/steps.h"

static tomo_sinogram sinogram_of(struct frame frame)
{
    return (tomo_sinogram){frame.values, frame.line_count, frame.bin_count};
}

static bool has_air(const tomo_reconstruction *reconstruction)
{
    return isfinite(reconstruction->recipe.air) && reconstruction->recipe.air != 0;
}

static tomo_status subtract_air(const tomo_reconstruction *reconstruction,
                                const struct geometry *geometry, struct frame frame)
{
    for (size_t index = 0; index < data_count(geometry); index++) {
        frame.values[index] -= (float)reconstruction->recipe.air;
    }
    return TOMO_OK;
}

static const struct step air_step = {has_air, ON_SINOGRAMS, .apply = subtract_air};

static bool has_rings(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.rings;
}

static tomo_status remove_rings(const tomo_reconstruction *reconstruction,
                                const struct geometry *geometry, struct frame frame)
{
    return tomo_remove_rings(sinogram_of(frame), geometry->scan.angles,
                             reconstruction->environment.team);
}

static const struct step ring_step = {has_rings, ON_SINOGRAMS, .apply = remove_rings};

bool follows_noise(const tomo_reconstruction *reconstruction, struct frame frame)
{
    return frame.variances && reconstruction->recipe.ray_weights == TOMO_RAY_WEIGHTS_COUNTS;
}

static bool has_binning(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.binning > 1;
}

static tomo_status bin(const tomo_reconstruction *reconstruction, const struct geometry *geometry,
                       struct frame frame)
{
    tomo_sinogram sinogram = {frame.values, frame.line_count, geometry->scan.bin_count};
    tomo_sinogram variances = {frame.variances, frame.line_count, geometry->scan.bin_count};
    tomo_bin_sinogram(&sinogram, reconstruction->recipe.binning);
    if (frame.variances) {
        tomo_bin_sinogram(&variances, reconstruction->recipe.binning);
    }
    return TOMO_OK;
}

static void widen_bins(const tomo_reconstruction *reconstruction, struct tomo_scan *scan)
{
    size_t factor = reconstruction->recipe.binning;
    scan->bin_count /= factor;
    scan->bin_size *= (double)factor;
    scan->center = (scan->center + 0.5) / (double)factor - 0.5;
}

static const struct step binning_step = {has_binning, ON_SINOGRAMS, .apply = bin,
                                         .reshape = widen_bins};

static bool has_fewer_views(const tomo_reconstruction *reconstruction)
{
    return reconstruction->kept_views != NULL;
}

static tomo_status pick_views(const tomo_reconstruction *reconstruction,
                              const struct geometry *geometry, struct frame frame)
{
    size_t bins = geometry->scan.bin_count;
    for (size_t view = 0; view < reconstruction->kept_count; view++) {
        size_t source = reconstruction->kept_views[view] * bins;
        memmove(frame.values + view * bins, frame.values + source, bins * sizeof(float));
        if (frame.variances) {
            memmove(frame.variances + view * bins, frame.variances + source, bins * sizeof(float));
        }
    }
    return TOMO_OK;
}

static void pick_angles(const tomo_reconstruction *reconstruction, struct tomo_scan *scan)
{
    scan->view_count = reconstruction->kept_count;
    scan->angles = reconstruction->kept_angles;
    scan->poses = reconstruction->kept_poses;
}

static const struct step subset_step = {has_fewer_views, ON_SINOGRAMS, .apply = pick_views,
                                        .reshape = pick_angles};

static bool has_hardening(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.beam_hardening > 0;
}

static tomo_status correct_hardening(const tomo_reconstruction *reconstruction,
                                     const struct geometry *geometry, struct frame frame)
{
    double hardening = reconstruction->recipe.beam_hardening;
    size_t bins = geometry->scan.bin_count;
    for (size_t row = 0; row < frame.line_count; row++) {
        size_t start = row * frame.line_stride;
        for (size_t index = start; follows_noise(reconstruction, frame) && index < start + bins;
             index++) {
            double slope = linearised_slope(hardening, frame.values[index]);
            frame.variances[index] *= (float)fmin(slope * slope, FLT_MAX);
        }
        tomo_correct_hardening(hardening, bins, frame.values + start);
    }
    return TOMO_OK;
}

static tomo_status choose_hardening(tomo_reconstruction *reconstruction)
{
    if (reconstruction->recipe.beam_hardening != TOMO_AUTO) {
        return TOMO_OK;
    }
    size_t slice = 0;
    float *sinogram = NULL;
    double hardening = NAN;
    tomo_status status = find_representative(reconstruction, &slice);
    status = status == TOMO_OK
                 ? prepare_sinogram(reconstruction, examined_row(reconstruction, slice), &sinogram)
                 : status;
    if (status == TOMO_OK) {
        status = find_hardening(&reconstruction->rays.scan, sinogram, &hardening);
    }
    free(sinogram);
    bool is_known = hardening <= TOMO_LARGEST_COEFFICIENT;
    if (status == TOMO_OK && !is_known) {
        warn_of(reconstruction, "hardening_unknown", "beam_hardening",
                "The data do not show how much the beam hardens, so they were left as they "
                "are. Give the number from a scan of a disc of the same material.");
    }
    reconstruction->recipe.beam_hardening = is_known ? hardening : 0;
    return status;
}

static const struct step hardening_step = {has_hardening, ON_PROJECTIONS,
                                           .apply = correct_hardening, .choose = choose_hardening};

static bool is_resampled(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.resamples_to_adrt;
}

static tomo_status resample(const tomo_reconstruction *reconstruction,
                            const struct geometry *geometry, struct frame frame)
{
    size_t bytes = data_count(geometry) * sizeof(float);
    float *sinogram = malloc(bytes);
    tomo_status status = sinogram ? adrt_resample(geometry, memcpy(sinogram, frame.values, bytes),
                                                  reconstruction->environment.team, frame.values)
                                  : TOMO_NO_MEMORY;
    free(sinogram);
    return status;
}

static void become_adrt(const tomo_reconstruction *reconstruction, struct tomo_scan *scan)
{
    *scan = (struct tomo_scan){&adrt_scan, .row_count = reconstruction->recipe.scan->row_count};
}

static const struct step resampling_step = {is_resampled, ON_SINOGRAMS, .apply = resample,
                                            .reshape = become_adrt, .bytes = adrt_resample_bytes};

/* Views are dropped after the steps that read them all, so every subset sees the same values. */
const struct step *const steps[] = {
    &crop_step,  &logarithm_step, &drift_step,  &zinger_step,    &photon_step,     &weighing_step,
    &air_step,   &ring_step,      &refill_step, &phase_step,     &shift_step,      &tilt_step,
    &noise_step, &binning_step,   &subset_step, &hardening_step, &resampling_step, NULL,
};

_Static_assert(sizeof steps / sizeof(void *) <= MOST_STEPS, "A table has room for all steps.");

void list_steps_before(const struct step *step, const struct step **table)
{
    for (const struct step *const *entry = steps; *entry != step; entry++) {
        *table++ = *entry;
    }
    *table = NULL;
}
