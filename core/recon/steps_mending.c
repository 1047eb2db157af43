/* The steps from raw counts to line integrals, which mend the faults that are unambiguous. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "core/prepare/faults.h"
#include "core/prepare/prepare.h"
#include "core/prepare/sinogram.h"
#include "core/recon/steps.h"

#define ZINGERS_SUBJECT                                                                            \
    "Stray hits in views, flats and darks that were replaced from their neighbours"

static void report_count(const tomo_reconstruction *reconstruction, const char *code,
                         const char *field, const char *subject, size_t count)
{
    if (count > 0) {
        tell_caller(reconstruction, (tomo_finding){.code = code, .field = field, .count = count},
                    "%s: %zu.", subject, count);
    }
}

/* The bins that the steps between cropping and refilling see. */
static struct row_range kept_bins(const tomo_recipe *recipe)
{
    bool crops = isfinite(recipe->crop[0]) && isfinite(recipe->crop[1]);
    return crops ? (struct row_range){(size_t)recipe->crop[0],
                                      (size_t)(recipe->crop[1] - recipe->crop[0]) + 1}
                 : (struct row_range){0, recipe->scan->bin_count};
}

static void crop_lines(float *values, size_t line_count, size_t bin_count, struct row_range kept)
{
    for (size_t line = 0; kept.count < bin_count && line < line_count; line++) {
        memmove(values + line * kept.count, values + line * bin_count + kept.first,
                kept.count * sizeof *values);
    }
}

/* Both lie in flats->values, which is for free(), after a failure too. */
static tomo_status read_exposures(const tomo_reconstruction *reconstruction, size_t row,
                                  struct exposures *flats, struct exposures *darks)
{
    const tomo_data *data = &reconstruction->data;
    size_t bins = reconstruction->recipe.scan->bin_count;
    struct row_range kept = kept_bins(&reconstruction->recipe);
    float *values = calloc(data->flat_count + data->dark_count + 1, bins * sizeof *values);
    *flats = (struct exposures){values, data->flat_count, kept.count};
    if (!values) {
        return TOMO_NO_MEMORY;
    }
    *darks = (struct exposures){values + flats->count * kept.count, data->dark_count, kept.count};
    tomo_status status = read_frames(reconstruction, TOMO_EXPOSURE_FLATS, row, values);
    if (status == TOMO_OK) {
        status =
            read_frames(reconstruction, TOMO_EXPOSURE_DARKS, row, values + flats->count * bins);
    }
    crop_lines(values, flats->count + darks->count, bins, kept);
    return status;
}

static bool is_cropped(const tomo_reconstruction *reconstruction)
{
    return kept_bins(&reconstruction->recipe).count < reconstruction->recipe.scan->bin_count;
}

static tomo_status crop(const tomo_reconstruction *reconstruction, const struct geometry *geometry,
                        struct frame frame)
{
    struct row_range kept = kept_bins(&reconstruction->recipe);
    crop_lines(frame.values, frame.line_count, geometry->scan.bin_count, kept);
    if (frame.variances) {
        crop_lines(frame.variances, frame.line_count, geometry->scan.bin_count, kept);
    }
    return TOMO_OK;
}

static void narrow_detector(const tomo_reconstruction *reconstruction, struct tomo_scan *scan)
{
    struct row_range kept = kept_bins(&reconstruction->recipe);
    scan->bin_count = kept.count;
    scan->center -= (double)kept.first;
}

static tomo_status choose_crop(tomo_reconstruction *reconstruction)
{
    tomo_recipe *recipe = &reconstruction->recipe;
    if (recipe->crop[0] != TOMO_AUTO) {
        return TOMO_OK;
    }
    size_t row = middle_row(reconstruction);
    struct exposures views = {NULL, recipe->scan->view_count, recipe->scan->bin_count};
    struct exposures flats;
    struct exposures darks;
    struct row_range lit = {0, views.bin_count};
    tomo_status status = read_exposures(reconstruction, row, &flats, &darks);
    if (status == TOMO_OK && flats.count == 0) {
        status = prepare_row(reconstruction, (const struct step *[]){NULL}, row, &views.values);
    }
    status = status == TOMO_OK ? find_lit_bins(views, flats, darks, &lit) : status;
    recipe->crop[0] = (double)lit.first;
    recipe->crop[1] = lit.count < views.bin_count ? (double)(lit.first + lit.count - 1) : TOMO_ALL;
    report_count(reconstruction, "bins_unlit", "crop",
                 "Bins at the detector's ends that the beam does not reach, and that were left out",
                 views.bin_count - lit.count);
    free(views.values);
    free(flats.values);
    return status;
}

const struct step crop_step = {is_cropped,
                               ON_SINOGRAMS,
                               .apply = crop,
                               .reshape = narrow_detector,
                               .choose = choose_crop,
                               .precedes_center = true};

/* The result keeps its shape: what was left out is extrapolated, as a truncated view is. */
static tomo_status refill(const tomo_reconstruction *reconstruction,
                          const struct geometry *geometry, struct frame frame)
{
    struct row_range kept = kept_bins(&reconstruction->recipe);
    size_t bins = reconstruction->recipe.scan->bin_count;
    size_t after = bins - kept.first - kept.count;
    tomo_padding padding = {.bins = kept.first > after ? kept.first : after};
    size_t width = kept.count + 2 * padding.bins;
    float *wide = malloc(frame.line_count * width * sizeof *wide);
    if (!wide) {
        return TOMO_NO_MEMORY;
    }
    pad_sinogram(&geometry->scan, padding, frame.values, wide);
    crop_lines(wide, frame.line_count, width, (struct row_range){padding.bins - kept.first, bins});
    memcpy(frame.values, wide, frame.line_count * bins * sizeof *wide);
    free(wide);
    for (size_t line = frame.line_count; frame.variances && line-- > 0;) {
        float *variances = frame.variances + line * bins;
        memmove(variances + kept.first, frame.variances + line * kept.count,
                kept.count * sizeof *variances);
        /* Without any weight there, the image's rim would be free. */
        vector_fill((struct vector_space){kept.first, NULL}, variances[kept.first], variances);
        vector_fill((struct vector_space){after, NULL}, variances[bins - after - 1],
                    variances + bins - after);
    }
    return TOMO_OK;
}

static void restore_detector(const tomo_reconstruction *reconstruction, struct tomo_scan *scan)
{
    *scan = reconstruction->measured.scan;
}

static size_t refill_bytes(const struct tomo_scan *scan)
{
    return 2 * scan->view_count * scan->bin_count * sizeof(float);
}

const struct step refill_step = {is_cropped, ON_SINOGRAMS, .apply = refill,
                                 .reshape = restore_detector, .bytes = refill_bytes};

static bool has_counts(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.data == TOMO_DATA_INTENSITY;
}

static size_t frame_length(struct frame frame)
{
    return frame.line_count * frame.bin_count;
}

/* `*copy` is for mark_mended, and NULL where the frame has no variances. */
static tomo_status copy_unmended(struct frame frame, float **copy)
{
    size_t bytes = frame_length(frame) * sizeof **copy;
    *copy = frame.variances ? malloc(bytes) : NULL;
    if (*copy) {
        memcpy(*copy, frame.values, bytes);
    }
    return *copy || !frame.variances ? TOMO_OK : TOMO_NO_MEMORY;
}

/* A value that came from its neighbours says nothing of its own ray. It frees the copy. */
static void mark_mended(struct frame frame, float *copy)
{
    for (size_t index = 0; copy && index < frame_length(frame); index++) {
        frame.variances[index] =
            frame.values[index] == copy[index] ? frame.variances[index] : INFINITY;
    }
    free(copy);
}

static void report_starved(const tomo_reconstruction *reconstruction, size_t count)
{
    tomo_recipe around = reconstruction->recipe;
    around.metal = TOMO_AUTO;
    bool suggests = isnan(reconstruction->recipe.metal) && !metal_fault(&around).detail;
    if (count > 0) {
        tell_caller(reconstruction,
                    (tomo_finding){.code = "rays_starved",
                                   .field = "sinogram",
                                   .count = count,
                                   .suggest = suggests ? &around : NULL},
                    "Parts of the object stop the beam, so expect streaks, and values that are too "
                    "low there. %sSamples without any light: %zu.",
                    suggests ? "If they are metal, set metal=auto. " : "", count);
    }
}

static tomo_status mend_counts(const tomo_reconstruction *reconstruction, const double *angles,
                               struct frame frame, struct exposures flats, struct exposures darks)
{
    struct exposures views = {frame.values, frame.line_count, frame.bin_count};
    const tomo_recipe *recipe = &reconstruction->recipe;
    size_t zinger_count = 0;
    size_t blank_count = 0;
    size_t first_blank = 0;
    size_t starved_count = 0;
    bool has_two_groups = false;
    report_count(reconstruction, "counts_saturated", "sinogram",
                 "The detector was saturated, so the object's edges and thin parts come out too "
                 "faint. Expose for less time. Samples at its greatest value",
                 count_saturated(views));
    tomo_status status =
        recipe->zingers ? remove_exposure_zingers(flats, darks, &zinger_count) : TOMO_OK;
    if (status == TOMO_OK && recipe->drift) {
        status = interpolate_flats(views, flats, darks, &has_two_groups);
    }
    if (status == TOMO_OK && recipe->blank_views) {
        float *copy = NULL;
        status = copy_unmended(frame, &copy);
        if (status == TOMO_OK) {
            status = fill_blank_views(views, darks, angles, &blank_count, &first_blank);
        }
        mark_mended(frame, copy);
    }
    status = status == TOMO_OK ? count_starved(views, darks, &starved_count) : status;
    report_starved(reconstruction, starved_count);
    report_count(reconstruction, "zingers_removed", "zingers", ZINGERS_SUBJECT, zinger_count);
    report_count(
        reconstruction, "flats_interpolated", "drift",
        "Views, in all slices, whose flat lies between those from before and after the scan",
        has_two_groups ? views.count : 0);
    if (blank_count > 0) {
        tomo_finding finding = {
            .code = "views_blank", .field = "blank_views", .count = blank_count};
        tell_caller(reconstruction, finding,
                    "View %zu, counted from 0, was taken with the beam off. Such views, in all "
                    "slices, that were interpolated from their neighbours: %zu.",
                    first_blank, blank_count);
    }
    return status;
}

/* Weights from counts start from the open beam. Given ones only lose the repaired samples. */
static void divide_by_beams(const tomo_recipe *recipe, struct frame frame, const float *beams)
{
    bool is_given = recipe->ray_weights == TOMO_RAY_WEIGHTS_GIVEN;
    for (size_t index = 0; index < frame_length(frame); index++) {
        float beam = is_given ? 1 : beams[index];
        bool is_measured = beams[index] > 0 && beams[index] <= FLT_MAX;
        frame.variances[index] = is_measured ? frame.variances[index] / beam : INFINITY;
    }
}

/* Only in a cone's outer rows, and not about an offset axis, where the object darkens one end. */
static tomo_status mend_corners(const tomo_reconstruction *reconstruction,
                                const struct tomo_scan *scan, struct frame frame)
{
    double height = ((double)frame.index + 0.5) / (double)scan->row_count;
    double axis = (scan->center + 0.5) / (double)scan->bin_count;
    if (!scan_is_volumetric(reconstruction->recipe.scan) || reconstruction->data.flat_count > 0 ||
        fabs(height - 0.5) < 0.25 || fabs(axis - 0.5) > 0.125) {
        return TOMO_OK;
    }
    size_t count = 0;
    tomo_status status =
        fill_dark_ends((struct exposures){frame.values, frame.line_count, frame.bin_count}, &count);
    report_count(reconstruction, "corners_unlit", "flat",
                 "Pixels in the detector's corners that are dark throughout the scan, and that "
                 "were filled in from the air beside them",
                 count);
    return status;
}

static tomo_status take_logarithm(const tomo_reconstruction *reconstruction,
                                  const struct geometry *geometry, struct frame frame)
{
    struct exposures flats;
    struct exposures darks;
    size_t repaired = 0;
    tomo_status status = read_exposures(reconstruction, frame.index, &flats, &darks);
    if (status == TOMO_OK) {
        status = mend_counts(reconstruction, geometry->scan.angles, frame, flats, darks);
    }
    status = status == TOMO_OK ? mend_corners(reconstruction, &geometry->scan, frame) : status;
    float *beams = frame.variances ? malloc(frame_length(frame) * sizeof *beams) : NULL;
    status = status == TOMO_OK && frame.variances && !beams ? TOMO_NO_MEMORY : status;
    if (status == TOMO_OK) {
        status =
            counts_to_attenuation((tomo_sinogram){frame.values, frame.line_count, frame.bin_count},
                                  (tomo_frames){flats.values, flats.count},
                                  (tomo_frames){darks.values, darks.count}, beams, &repaired);
    }
    if (status == TOMO_OK && beams) {
        divide_by_beams(&reconstruction->recipe, frame, beams);
    }
    free(beams);
    report_count(reconstruction, "samples_repaired", "sinogram",
                 "Dead, negative or non-finite samples that were filled in from their neighbours",
                 repaired);
    free(flats.values);
    return status;
}

const struct step logarithm_step = {has_counts, ON_SINOGRAMS, .apply = take_logarithm};

static bool mends_zingers(const tomo_reconstruction *reconstruction)
{
    return has_counts(reconstruction) && reconstruction->recipe.zingers;
}

static tomo_status mend_zingers(const tomo_reconstruction *reconstruction,
                                const struct geometry *geometry, struct frame frame)
{
    size_t count = 0;
    float *copy = NULL;
    tomo_status status = copy_unmended(frame, &copy);
    status = status == TOMO_OK ? remove_zingers(&geometry->scan, frame.values, &count) : status;
    mark_mended(frame, copy);
    report_count(reconstruction, "zingers_removed", "zingers", ZINGERS_SUBJECT, count);
    return status;
}

const struct step zinger_step = {mends_zingers, ON_SINOGRAMS, .apply = mend_zingers};

/* Without a flat, the logarithm has taken each view's air as its beam already. */
static bool mends_drift(const tomo_reconstruction *reconstruction)
{
    return has_counts(reconstruction) && reconstruction->recipe.drift &&
           reconstruction->data.flat_count > 0;
}

/* A row that shows no air, such as an empty one, takes that of the detector's middle rows. */
static tomo_status choose_drift(tomo_reconstruction *reconstruction)
{
    static const struct step *const before[] = {&crop_step, &logarithm_step, NULL};
    static const size_t quarters[] = {2, 1, 3};
    size_t row_count = reconstruction->recipe.scan->row_count;
    tomo_reconstruction quiet = *reconstruction;
    quiet.environment.note_finding = NULL;
    struct tomo_scan scan = reconstruction->measured.scan;
    narrow_detector(reconstruction, &scan);

    struct air *air = &reconstruction->stack_air;
    bool searches = mends_drift(reconstruction) && row_count > 1;
    tomo_status status = TOMO_OK;
    for (size_t turn = 0; searches && status == TOMO_OK && turn < 3 && !air->is_seen; turn++) {
        float *sinogram = NULL;
        free(air->levels);
        *air = (struct air){0};
        status = prepare_row(&quiet, before, row_count * quarters[turn] / 4, &sinogram);
        status = status == TOMO_OK ? find_air_levels(&scan, sinogram, air) : status;
        reconstruction->stack_peak = air->is_seen ? largest_value(&scan, sinogram) : 0;
        free(sinogram);
    }
    return status;
}

static tomo_status mend_drift(const tomo_reconstruction *reconstruction,
                              const struct geometry *geometry, struct frame frame)
{
    struct air own;
    tomo_status status = find_air_levels(&geometry->scan, frame.values, &own);
    struct air air =
        own.is_seen || !reconstruction->stack_air.levels ? own : reconstruction->stack_air;
    for (size_t view = 0; status == TOMO_OK && air.count > 0 && view < frame.line_count; view++) {
        for (size_t bin = 0; bin < frame.bin_count; bin++) {
            frame.values[view * frame.line_stride + bin] -= air.levels[view];
        }
    }
    report_count(reconstruction, "drift_corrected", "drift",
                 "Views, in all slices, whose beam differed from the flats', and that were scaled "
                 "by their air",
                 air.count);
    free(own.levels);
    return status;
}

const struct step drift_step = {mends_drift, ON_SINOGRAMS, .apply = mend_drift,
                                .choose = choose_drift, .precedes_center = true};
