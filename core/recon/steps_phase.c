/*
 * Phase retrieval. Its filter reaches over tens or hundreds of detector rows, which would not fit
 * in a slab. So it passes them through the earlier steps itself, one at a time.
 */
#include <stdlib.h>

#include "core/prepare/paganin.h"
#include "core/recon/steps.h"
#include "core/runtime/loops.h"

/* Planck's constant times the speed of light, in keV·mm. */
#define WAVELENGTH_AT_1_KEV 1.23984198e-6

/* In bins. A longer filter comes of a wrong unit. */
#define LONGEST_FILTER 500

/* Neighbouring slices share one pass over the rows, as many as fit these. */
#define MOST_ROWS 16
#define MOST_BYTES 128e6

static bool retrieves_phase(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.phase == TOMO_PHASE_PAGANIN;
}

/* In bins. Under a fan, the distance and the bins both shrink by the magnification. */
static double filter_length(const tomo_recipe *recipe)
{
    double wavelength = WAVELENGTH_AT_1_KEV / recipe->energy;
    double spacing = scan_ray_spacing(recipe->scan);
    double distance = recipe->distance * spacing / recipe->scan->bin_size;
    return sqrt(wavelength * distance * recipe->delta_beta / (4 * M_PI)) / spacing;
}

tomo_status check_phase(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    if (recipe->phase == TOMO_PHASE_NONE) {
        return TOMO_OK;
    }
    if (!retrieves_phase(reconstruction) || !scan_has_rays(recipe->scan)) {
        return refuse(reconstruction, TOMO_INVALID, "phase",
                      "phase must be none, or paganin for a scan with views and bins.");
    }
    const char *missing = !(recipe->energy > 0)       ? "energy"
                          : !(recipe->distance > 0)   ? "distance"
                          : !(recipe->delta_beta > 0) ? "delta_beta"
                                                      : NULL;
    if (missing) {
        return refuse(reconstruction, TOMO_INVALID, missing,
                      "%s must be a number above 0 for phase=paganin.", missing);
    }
    return filter_length(recipe) <= LONGEST_FILTER
               ? TOMO_OK
               : refuse(reconstruction, TOMO_INVALID, "phase",
                        "The phase filter would blur over %.3g bins, but %d is the most. Check "
                        "that energy is in keV, and distance and bin_size in millimetres.",
                        filter_length(recipe), LONGEST_FILTER);
}

static size_t rows_at_once(const tomo_reconstruction *reconstruction)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    double limit = (double)reconstruction->environment.memory_limit;
    double room = limit > 0 ? fmin(MOST_BYTES, limit / 8) : MOST_BYTES;
    double fitting = room / (double)paganin_bytes(recipe->scan, filter_length(recipe), 1);
    return smaller_size((size_t)fmax(1, fmin(MOST_ROWS, fitting)), examined_count(reconstruction));
}

/* With the row that is on its way, and its flats and darks. */
double phase_bytes(const tomo_reconstruction *reconstruction, double row_bytes)
{
    const tomo_recipe *recipe = &reconstruction->recipe;
    return retrieves_phase(reconstruction)
               ? row_bytes + (double)paganin_bytes(recipe->scan, filter_length(recipe),
                                                   rows_at_once(reconstruction))
               : 0;
}

static tomo_status filter_rows(const tomo_reconstruction *reconstruction, struct row_range wanted,
                               struct paganin **paganin)
{
    size_t count = 0;
    while (steps[count] != &phase_step) {
        count++;
    }
    const struct step **before = calloc(count + 1, sizeof(void *));
    if (!before) {
        return TOMO_NO_MEMORY;
    }
    for (size_t index = 0; index < count; index++) {
        before[index] = steps[index];
    }
    tomo_reconstruction quiet = *reconstruction;
    quiet.environment.note_finding = NULL;

    tomo_status status =
        paganin_new(quiet.recipe.scan, filter_length(&quiet.recipe), wanted, paganin);
    struct row_range sources = status == TOMO_OK ? paganin_sources(*paganin) : wanted;
    for (size_t row = sources.first; status == TOMO_OK && row < sources.first + sources.count;
         row++) {
        float *sinogram = NULL;
        status = prepare_row(&quiet, before, row, &sinogram);
        if (status == TOMO_OK) {
            paganin_add(*paganin, row, sinogram);
            status = team_status(quiet.environment.team);
        }
        free(sinogram);
    }
    free(before);
    return status;
}

/* Only rows that are being solved are kept. During a search, the recipe may still change. */
static tomo_status retrieve_phase(const tomo_reconstruction *reconstruction,
                                  const struct geometry *geometry, struct frame frame)
{
    tomo_reconstruction *keeper = reconstruction->keeper;
    struct row_range wanted = {frame.index, 1};
    if (keeper) {
        if (keeper->retrieved && paganin_take(keeper->retrieved, frame.index, frame.values)) {
            return TOMO_OK;
        }
        paganin_free(keeper->retrieved);
        keeper->retrieved = NULL;
        wanted.count = smaller_size(rows_at_once(keeper), geometry->scan.row_count - frame.index);
    }
    struct paganin *paganin = NULL;
    tomo_status status = filter_rows(reconstruction, wanted, &paganin);
    if (status == TOMO_OK) {
        paganin_take(paganin, frame.index, frame.values);
    }
    if (status == TOMO_OK && keeper) {
        keeper->retrieved = paganin;
    } else {
        paganin_free(paganin);
    }
    return status;
}

const struct step phase_step = {retrieves_phase, ON_SINOGRAMS, .apply = retrieve_phase};
