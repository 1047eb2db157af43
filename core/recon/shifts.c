/* Views that lie to the side of where they should: the step that moves them, and its diagnosis. */
#include <stdlib.h>
#include <string.h>

#include "core/prepare/resample.h"
#include "core/recon/examination.h"
#include "core/runtime/loops.h"

/* A standard deviation, in binned bins. */
#define HARMFUL_JITTER 0.25

const double *tomo_reconstruction_shifts(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.shifts ? reconstruction->recipe.shifts
                                         : reconstruction->found_shifts;
}

static bool has_shifts(const tomo_reconstruction *reconstruction)
{
    return tomo_reconstruction_shifts(reconstruction) != NULL;
}

static tomo_status undo_shifts(const tomo_reconstruction *reconstruction,
                               const struct geometry *geometry, struct frame frame)
{
    const double *shifts = tomo_reconstruction_shifts(reconstruction);
    size_t bins = geometry->scan.bin_count;
    float *copy = malloc(bins * sizeof *copy);
    if (!copy) {
        return TOMO_NO_MEMORY;
    }
    for (size_t view = 0; view < frame.line_count; view++) {
        float *values = frame.values + view * frame.line_stride;
        struct taps taps = taps_at(shifts[view]);
        memcpy(copy, values, bins * sizeof *copy);
        for (size_t bin = 0; bin < bins; bin++) {
            values[bin] = read_taps(&taps, copy, bins, bin);
        }
        if (frame.variances) {
            float *variances = frame.variances + view * frame.line_stride;
            memcpy(copy, variances, bins * sizeof *copy);
            for (size_t bin = 0; bin < bins; bin++) {
                variances[bin] = read_variance(&taps, copy, bins, bin);
            }
        }
    }
    free(copy);
    return TOMO_OK;
}

tomo_status check_shifts(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    size_t count = reconstruction->rays.scan.view_count;
    if (recipe->finds_shifts && !recipe->shifts && count < FEWEST_VIEWS_ALIGNED) {
        return refuse(reconstruction, TOMO_INVALID, "shifts",
                      "shifts=auto needs at least %d views, but the job uses %zu. Give the shifts "
                      "as a file.",
                      FEWEST_VIEWS_ALIGNED, count);
    }
    return TOMO_OK;
}

const struct step shift_step = {has_shifts, ON_SINOGRAMS, .apply = undo_shifts};

/* They are rounded, so that they are short to write down. A view that is left out gets 0. */
static tomo_status choose_shifts(tomo_reconstruction *owner)
{
    const struct tomo_scan *scan = &owner->rays.scan;
    double *kept = calloc(scan->view_count, sizeof *kept);
    double *shifts = calloc(owner->recipe.scan->view_count, sizeof *shifts);
    float *sinogram = NULL;
    size_t slice = 0;
    tomo_status status = kept && shifts ? find_representative(owner, &slice) : TOMO_NO_MEMORY;
    status =
        status == TOMO_OK ? prepare_sinogram(owner, examined_row(owner, slice), &sinogram) : status;
    status = status == TOMO_OK ? find_shifts(scan, sinogram, kept) : status;
    for (size_t view = 0; status == TOMO_OK && view < scan->view_count; view++) {
        shifts[owner->kept_views ? owner->kept_views[view] : view] =
            round(kept[view] * (double)binning_of(&owner->recipe) * 100) / 100 + 0.0;
    }
    owner->found_shifts = shifts;
    owner->recipe.finds_shifts = true;
    free(sinogram);
    free(kept);
    return status;
}

tomo_status diagnose_shifts(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    const struct tomo_scan *scan = &owner->rays.scan;
    tomo_recipe better = owner->recipe;
    bool is_asked = better.finds_shifts;
    if (better.shifts || !(is_asked || looks_for_faults(examination))) {
        return TOMO_OK;
    }
    double deviation = 0;
    tomo_status status =
        is_asked ? TOMO_OK : measure_jitter(scan, examination->sinogram, &deviation);
    if (status != TOMO_OK || !(is_asked || deviation > HARMFUL_JITTER)) {
        return status;
    }
    if (is_asked || better.automatic) {
        /* Stripes are straight only before the views are moved. */
        status = diagnose_rings(examination);
        status = status == TOMO_OK ? choose_shifts(owner) : status;
        return status == TOMO_OK ? examination_reload(examination) : status;
    }
    better.finds_shifts = true;
    examination->has_uncorrected_fault = true;
    return tell_caller(
        owner, (tomo_finding){.code = "views_shifted", .field = "shifts", .suggest = &better},
        "The views jump sideways against one another, by about %.2g bins, which blurs the picture "
        "and streaks it. Set shifts=auto.",
        deviation * (double)binning_of(&better));
}
