/*
 * Faults that are not mended unasked, since the remedy changes a result's shape or meaning. Each is
 * looked for once, in the middle slice. Its warning suggests the recipe that would settle it, and
 * an automatic recipe takes that in place of the warning.
 */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/prepare/sinogram.h"
#include "core/recon/examination.h"
#include "core/runtime/loops.h"

/* A smaller sinogram shows too little. */
#define FEWEST_VIEWS 24
#define FEWEST_BINS 32

#define SLICES_MEASURED 7

/* Shares of the sinogram's peak. */
#define HARMFUL_AIR 0.03
#define HARMFUL_STRIPE 0.03
#define HARMFUL_FAINT_STRIPES 0.004
#define EXACT_MISFIT 1e-3

/* Up to this many bins, a stripe has to reach all of HARMFUL_STRIPE. */
#define STRIPE_BINS 128

tomo_status adopt_recipe(tomo_reconstruction *reconstruction, const tomo_recipe *recipe)
{
    reconstruction->recipe = *recipe;
    return settle_views(reconstruction);
}

tomo_status examination_reload(struct examination *examination)
{
    const tomo_reconstruction *owner = examination->owner;
    free(examination->sinogram);
    examination->sinogram = NULL;
    examination->has_misfit = false;
    tomo_status status = prepare_heard_sinogram(owner, middle_row(owner), &examination->sinogram,
                                                &examination->heard);
    examination->peak =
        status == TOMO_OK ? largest_value(&owner->rays.scan, examination->sinogram) : 0;
    return status;
}

bool looks_for_faults(const struct examination *examination)
{
    const struct geometry *rays = &examination->owner->rays;
    return (examination->owner->recipe.assumed & TOMO_ASSUMED_SOUND) && examination->peak > 0 &&
           rays->scan.view_count >= FEWEST_VIEWS && rays->scan.bin_count >= FEWEST_BINS &&
           rays->model != TOMO_MODEL_DEPTH_WEIGHTED && !examination->has_uncorrected_fault;
}

/* After a fault that is left uncorrected, later diagnoses would only find its consequences. */
tomo_status settle_fault(struct examination *examination, tomo_finding finding, const char *format,
                         ...)
{
    if (examination->owner->recipe.automatic) {
        tomo_status status = adopt_recipe(examination->owner, finding.suggest);
        return status == TOMO_OK && examination->sinogram ? examination_reload(examination)
                                                          : status;
    }
    char detail[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    examination->has_uncorrected_fault = true;
    return tell_caller(examination->owner, finding, "%s", detail);
}

tomo_status diagnose_air(struct examination *examination)
{
    tomo_recipe better = examination->owner->recipe;
    bool is_asked = better.air == TOMO_AUTO;
    if (!is_asked && (!looks_for_faults(examination) || !isnan(better.air) ||
                      better.data != TOMO_DATA_ATTENUATION)) {
        return TOMO_OK;
    }
    const struct tomo_scan *scan = &examination->owner->rays.scan;
    struct air air;
    tomo_status status = find_air_levels(scan, examination->sinogram, &air);
    better.air = 0;
    for (size_t view = 0; status == TOMO_OK && air.is_seen && view < scan->view_count; view++) {
        better.air += air.levels[view] / (double)scan->view_count;
    }
    free(air.levels);
    if (status == TOMO_OK && is_asked) {
        if (!air.is_seen) {
            warn_of(examination->owner, "air_unknown", "air",
                    "Neither end of the detector shows air in every view, so nothing was "
                    "subtracted. Give the number if you know it.");
        }
        examination->owner->recipe.air = better.air;
        return examination_reload(examination);
    }
    return status == TOMO_OK && fabs(better.air) > HARMFUL_AIR * (examination->peak - better.air)
               ? settle_fault(
                     examination,
                     (tomo_finding){.code = "air_not_zero", .field = "air", .suggest = &better},
                     "The air beside the object does not read 0, which adds a bright rim and "
                     "shifts all values. Set air=auto to subtract its level.")
               : status;
}

/* The angles' span with one more step, if they are evenly spaced and in order. Otherwise 0. */
static double even_span(const struct tomo_scan *scan)
{
    double step =
        (scan->angles[scan->view_count - 1] - scan->angles[0]) / (double)(scan->view_count - 1);
    for (size_t view = 1; view < scan->view_count; view++) {
        if (fabs(scan->angles[view] - scan->angles[view - 1] - step) > 0.1 * fabs(step)) {
            return 0;
        }
    }
    return step * (double)scan->view_count;
}

/* The misfit of opposite rays if the views are `step` apart, about the given or the best axis. */
static tomo_status misfit_of_step(const struct examination *examination, double step,
                                  double *misfit)
{
    struct tomo_scan scan = examination->owner->rays.scan;
    double *angles = calloc(scan.view_count, sizeof *angles);
    if (!angles) {
        return TOMO_NO_MEMORY;
    }
    for (size_t view = 0; view < scan.view_count; view++) {
        angles[view] = step * (double)view;
    }
    scan.angles = angles;
    const tomo_reconstruction *owner = examination->owner;
    bool is_given =
        owner->recipe.center != TOMO_AUTO && !(owner->recipe.assumed & TOMO_ASSUMED_CENTER);
    tomo_axis axis = {.center = scan.center};
    tomo_status status =
        is_given ? TOMO_OK : locate_axis(owner, &scan, examination->sinogram, &axis);
    scan.center = axis.center;
    status = status == TOMO_OK ? opposite_rays_differ(&scan, examination->sinogram, false, misfit)
                               : status;
    free(angles);
    return status;
}

/* A full turn ends as it began, and half a turn does so only if the object is symmetric. */
tomo_status diagnose_turn(struct examination *examination)
{
    const struct tomo_scan *scan = &examination->owner->rays.scan;
    const float *sinogram = examination->sinogram;
    double span =
        looks_for_faults(examination) && !examination->owner->kept_views ? even_span(scan) : 0;
    double count = (double)scan->view_count;
    bool is_half = fabs(fabs(span) - M_PI) < 2.5 * M_PI / count;
    if (span == 0 || (!is_half && fabs(fabs(span) - 2 * M_PI) > 5 * M_PI / count)) {
        return TOMO_OK;
    }
    size_t last = scan->view_count - 1;
    double usual =
        fmax(views_differ(scan, sinogram, 0, 1), views_differ(scan, sinogram, last - 1, last)) +
        EXACT_MISFIT * examination->peak;
    double closing = views_differ(scan, sinogram, 0, last);
    if (is_half ? closing > 2 * usual : closing < 3 * usual) {
        return TOMO_OK;
    }
    double range = copysign(is_half ? 2 * M_PI : M_PI, span);
    double given = NAN;
    double open = NAN;
    double closed = NAN;
    tomo_status status = misfit_of_step(examination, range / count, &open);
    if (status == TOMO_OK && open < 3 * usual) {
        status = misfit_of_step(examination, span / count, &given);
    }
    if (status != TOMO_OK || !(given > 2.5 * open && given > 1.5 * usual)) {
        return status;
    }
    /* Half a turn has one pair of opposite views, which match exactly only if it has both ends. */
    status = is_half ? misfit_of_step(examination, range / (count - 1), &closed) : TOMO_OK;
    tomo_recipe better = examination->owner->recipe;
    double sense = better.rotation == TOMO_ROTATION_REVERSE ? -1 : 1;
    better.angle_range[0] = sense * scan->angles[0];
    better.angle_range[1] = sense * (scan->angles[0] + range);
    better.angle_endpoint = is_half ? closed < open : open < usual / 4;
    tomo_finding finding = {
        .code = "angle_range_doubtful", .field = "angle_range", .suggest = &better};
    return status == TOMO_OK
               ? settle_fault(examination, finding, "%s",
                              is_half ? "The angles span half a turn, but opposite views "
                                        "show that the scan is a full turn."
                                      : "The angles span a full turn, but opposite views "
                                        "show that the scan is half a turn.")
               : status;
}

tomo_status diagnose_offset_axis(struct examination *examination)
{
    const struct tomo_scan *scan = &examination->owner->rays.scan;
    double arc = 2 * M_PI;
    tomo_status status = looks_for_faults(examination) ? scan_arc(scan, &arc) : TOMO_OK;
    if (status == TOMO_OK && arc < NEARLY_A_TURN && runs_off_one_end(scan, examination->sinogram)) {
        examination->has_uncorrected_fault = true;
        warn_of(examination->owner, "full_turn_needed", "angles",
                "The object runs off one end of the detector in every view, as it does about an "
                "offset axis. Such a scan needs a full turn, but the views cover %.0f°, so part of "
                "the object was never measured.",
                arc * 180 / M_PI);
    }
    return status;
}

bool lacks_flat(const tomo_reconstruction *reconstruction)
{
    return reconstruction->recipe.data == TOMO_DATA_INTENSITY &&
           reconstruction->data.flat_count == 0;
}

/* A cone's beam is seldom even, and without a flat its slope would move the axis that is found. */
tomo_status locate_axis(const tomo_reconstruction *owner, const struct tomo_scan *scan,
                        const float *sinogram, tomo_axis *axis)
{
    bool is_uneven = lacks_flat(owner) && scan_is_volumetric(owner->recipe.scan);
    return (is_uneven ? find_center_in_uneven_beam : find_center)(scan, sinogram,
                                                                  owner->environment.team, axis);
}

/* Without a flat, every bin keeps its own gain. Such faint rings are mended, but not warned of. */
tomo_status diagnose_rings(struct examination *examination)
{
    const struct tomo_scan *scan = &examination->owner->rays.scan;
    tomo_recipe better = examination->owner->recipe;
    if (!looks_for_faults(examination) || !(better.assumed & TOMO_ASSUMED_RINGS) || better.rings) {
        return TOMO_OK;
    }
    double worst = 0;
    double usual = 0;
    tomo_status status =
        measure_stripes(scan, examination->sinogram, examination->owner->environment.team, &worst);
    if (status == TOMO_OK && better.automatic && lacks_flat(examination->owner)) {
        status = measure_faint_stripes(scan, examination->sinogram, &usual);
    }
    /* A ring's contrast grows with the bins that share the peak, so a wide detector bears less. */
    double limit = HARMFUL_STRIPE * fmin(1, fmax(0.5, sqrt(STRIPE_BINS / (double)scan->bin_count)));
    bool is_harmful = worst > limit || usual > HARMFUL_FAINT_STRIPES * examination->peak;
    better.rings = true;
    tomo_finding finding = {.code = "rings_found", .field = "rings", .suggest = &better};
    return status == TOMO_OK && is_harmful
               ? settle_fault(examination, finding,
                              "Some bins differ from their neighbours in every view, which leaves "
                              "rings in the picture. Set rings=true.")
               : status;
}

/* The warning of starved rays comes with each slice, and too late for its suggestion. */
tomo_status choose_metal(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_reconstruction trial = *owner;
    trial.recipe.metal = TOMO_AUTO;
    if (!owner->method || !owner->recipe.automatic || !isnan(owner->recipe.metal) ||
        !examination->heard.is_starved || metal_fault(&trial.recipe).detail ||
        !recipe_works(&trial)) {
        return TOMO_OK;
    }
    owner->recipe.metal = TOMO_AUTO;
    return fit_memory(owner);
}

/* The widest of some slices that are spread over a stack, of those that fit the detector. */
static tomo_status widen_for_stack(const tomo_reconstruction *owner, size_t *size)
{
    size_t count = examined_count(owner);
    size_t tried = smaller_size(count, SLICES_MEASURED);
    tomo_status status = TOMO_OK;
    for (size_t turn = 0; status == TOMO_OK && tried > 1 && turn < tried; turn++) {
        float *sinogram = NULL;
        tomo_padding padding = {0};
        size_t row = examined_row(owner, turn * (count - 1) / (tried - 1));
        status = prepare_sinogram(owner, row, &sinogram);
        status = status == TOMO_OK ? find_padding(&owner->rays, sinogram, &padding) : status;
        if (status == TOMO_OK && padding.bins == 0 && padding.pixels > 0) {
            *size = larger_size(*size, fitting_size(&owner->rays, sinogram));
        }
        free(sinogram);
    }
    return status;
}

/* A stack's size only grows, since a slice that was not looked at may be wider. */
tomo_status choose_size(struct examination *examination)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_recipe kept = owner->recipe;
    const double *origin = owner->rays.grid.origin;
    bool chooses = kept.chooses_size || (kept.automatic && (kept.assumed & TOMO_ASSUMED_SIZE));
    tomo_padding padding = {0};
    owner->recipe.chooses_size = kept.chooses_size = false;
    if (!chooses || origin[AXIS_X] != 0 || origin[AXIS_Y] != 0) {
        return TOMO_OK;
    }
    tomo_status status = find_padding(&owner->rays, examination->sinogram, &padding);
    tomo_recipe fitted = kept;
    fitted.size = fitting_size(&owner->rays, examination->sinogram);
    status = status == TOMO_OK && padding.bins == 0 ? widen_for_stack(owner, &fitted.size) : status;
    size_t largest = owner->environment.largest_padded_size / 2;
    bool may_shrink = examined_count(owner) == 1 && fitted.size > 0;
    if (status != TOMO_OK || padding.bins > 0 || (fitted.size < kept.size && !may_shrink) ||
        (largest > 0 && fitted.size > largest)) {
        return status;
    }
    /* Where the larger image cannot be had, the usual warning says that the object is too wide. */
    tomo_reconstruction trial = *owner;
    trial.recipe = fitted;
    return recipe_works(&trial) ? adopt_recipe(owner, &fitted) : TOMO_OK;
}
