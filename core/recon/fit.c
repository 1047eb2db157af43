/* Whether any object could have given the data, with the scan as it was sent or another. */
#include <stdlib.h>

#include "core/geometry/angles.h"
#include "core/recon/examination.h"
#include "core/runtime/loops.h"

/* Shares of the sinogram's root mean square. */
#define EXACT_MISFIT 5e-4
#define HARMFUL_OPPOSITE 0.012
#define HARMFUL_HARMONIC 0.02
#define NOISE_MULTIPLE 3

/* A row of a cone is a fan only in the mid-plane, which is seldom known to the row. */
#define CONE_SLACK 2.5

/* In widths of the detector. */
#define HARMFUL_JUMP 0.02

/*
 * Another scan fits better if it leaves only a share of the misfit, or leaves about the noise and
 * gains more than chance would. The wrong detector mostly distorts, and leaves little more.
 */
#define MOST_LEFT 0.4
#define NEAR_NOISE 1.5
#define CHANCE_DEVIATIONS 4.5

/* For single rays, which hold more noise. They must overlap by some steps between views. */
#define MOST_LEFT_OF_RAYS 0.7
#define EXACT_RAYS 1e-3
#define OVERLAP_STEPS 3

#define ROWS_POLLED 7
#define CLEAR_RATIO 0.95
#define FEWEST_VOTES 3

/* The two detectors are alike if no ray moves by this many bins. */
#define HARMFUL_DISTORTION 0.5

/* A slice with more noise than this share shows no object, and nor do counts that are so faint. */
#define MOST_NOISE 0.5
#define FAINTEST_COUNTS 0.1

static tomo_status misfit_under(const struct examination *examination, const struct tomo_scan *scan,
                                double hardening, struct misfit *misfit)
{
    struct excuses excuses = {hardening, lacks_flat(examination->owner)};
    return measure_misfit(scan, examination->sinogram, excuses, misfit);
}

static tomo_status know_misfit(struct examination *examination)
{
    const struct tomo_scan *scan = &examination->owner->rays.scan;
    tomo_status status = examination->has_misfit
                             ? TOMO_OK
                             : misfit_under(examination, scan, 0, &examination->misfit);
    examination->has_misfit = status == TOMO_OK;
    return status;
}

static bool is_clearly_less(struct residual other, struct residual own, double noise)
{
    double chance = CHANCE_DEVIATIONS / sqrt(2 * fmin(own.freedom, other.freedom));
    return own.size > EXACT_MISFIT &&
           (other.size < MOST_LEFT * own.size ||
            (other.size < NEAR_NOISE * noise && other.size < (1 - chance) * own.size));
}

/* Most beams harden, which breaks the harmonic conditions but leaves a useful picture. */
static tomo_status hardening_explains(const struct examination *examination, double enough,
                                      bool *explains)
{
    static const double strengths[] = {0.03, 0.06, 0.1, 0.15, 0.22, 0.32, 0.5, 0.8, 1.2};
    struct misfit misfit;
    tomo_status status = TOMO_OK;
    *explains = false;
    for (size_t index = 0;
         status == TOMO_OK && !*explains && index < sizeof strengths / sizeof *strengths; index++) {
        status = misfit_under(examination, &examination->owner->rays.scan,
                              strengths[index] / examination->peak, &misfit);
        *explains = status == TOMO_OK && !(misfit.harmonic.size > enough);
    }
    return status;
}

static tomo_status fits_better(struct examination *examination, const struct tomo_scan *scan,
                               bool *fits)
{
    struct misfit other;
    tomo_status status = know_misfit(examination);
    status = status == TOMO_OK ? misfit_under(examination, scan, 0, &other) : status;
    if (status != TOMO_OK) {
        return status;
    }
    struct misfit own = examination->misfit;
    bool is_explained = true;
    *fits = is_clearly_less(other.opposite, own.opposite, own.noise);
    if (!*fits && !(other.opposite.size > own.opposite.size) &&
        is_clearly_less(other.harmonic, own.harmonic, own.noise)) {
        double halfway = (other.harmonic.size + own.harmonic.size) / 2;
        status = hardening_explains(examination, halfway, &is_explained);
    }
    *fits |= !is_explained;
    return status;
}

/*
 * Single rays show fine detail, and need no whole view from both sides. The ratio is that of their
 * misfit under the other scan to that under the examined one, or NaN if it says nothing.
 */
static tomo_status compare_rays(const struct examination *examination, const struct tomo_scan *scan,
                                const float *sinogram, double *ratio)
{
    double arc = 0;
    double own = NAN;
    double other = NAN;
    tomo_status status = scan_arc(scan, &arc);
    if (status == TOMO_OK && arc - M_PI > OVERLAP_STEPS * arc / (double)scan->view_count) {
        status = opposite_rays_differ(&examination->owner->rays.scan, sinogram, true, &own);
    }
    if (status == TOMO_OK && own > EXACT_RAYS * examination->peak) {
        status = opposite_rays_differ(scan, sinogram, true, &other);
    }
    *ratio = other / own;
    return status;
}

/* One row may be round, or too noisy to tell. Then several vote, and a decisive one twice. */
static tomo_status poll_rows(const struct examination *examination, const struct tomo_scan *scan,
                             bool *prefer)
{
    size_t count = smaller_size(scan->row_count, ROWS_POLLED);
    size_t in_favour = 0;
    size_t against = 0;
    tomo_status status = TOMO_OK;
    for (size_t index = 0; status == TOMO_OK && index < count && against == 0; index++) {
        float *sinogram = NULL;
        double ratio = NAN;
        size_t row = (index + 1) * scan->row_count / (count + 1);
        status = prepare_sinogram(examination->owner, row, &sinogram);
        status = status == TOMO_OK ? compare_rays(examination, scan, sinogram, &ratio) : status;
        in_favour += (ratio < CLEAR_RATIO) + (ratio < MOST_LEFT_OF_RAYS);
        against += ratio > 1 / CLEAR_RATIO;
        free(sinogram);
    }
    *prefer = in_favour >= FEWEST_VOTES && against == 0;
    return status;
}

static tomo_status turns_other_way(struct examination *examination, bool is_asked, bool *turns)
{
    const tomo_recipe *recipe = &examination->owner->recipe;
    struct tomo_scan scan = examination->owner->rays.scan;
    double *angles = calloc(scan.view_count, sizeof *angles);
    if (!angles) {
        return TOMO_NO_MEMORY;
    }
    for (size_t view = 0; view < scan.view_count; view++) {
        angles[view] = -scan.angles[view];
    }
    scan.angles = angles;
    double ratio = NAN;
    double arc = 0;
    tomo_status status = scan_arc(&scan, &arc);
    status = status == TOMO_OK ? compare_rays(examination, &scan, examination->sinogram, &ratio)
                               : status;
    /* Over less than a turn, the wrong sense moves the axis that is found, and hides behind it. */
    if (status == TOMO_OK && examination->has_searched_center && arc < NEARLY_A_TURN &&
        ratio >= MOST_LEFT_OF_RAYS && ratio <= 1 / MOST_LEFT_OF_RAYS) {
        tomo_axis axis = {.center = scan.center};
        status = locate_axis(examination->owner, &scan, examination->sinogram, &axis);
        scan.center = axis.center;
        status = status == TOMO_OK ? compare_rays(examination, &scan, examination->sinogram, &ratio)
                                   : status;
    }
    *turns = ratio < MOST_LEFT_OF_RAYS;
    if (status == TOMO_OK && !*turns && !(ratio > 1 / MOST_LEFT_OF_RAYS)) {
        status = fits_better(examination, &scan, turns);
    }
    bool may_poll = recipe->slice_count > 1 || recipe->automatic || is_asked;
    if (status == TOMO_OK && !*turns && !(ratio > 1 / CLEAR_RATIO) && scan.row_count > 1 &&
        may_poll) {
        status = poll_rows(examination, &scan, turns);
    }
    free(angles);
    return status;
}

/* Under a parallel beam the other sense only mirrors the picture, and the data cannot tell. */
tomo_status diagnose_rotation(struct examination *examination, bool *has_changed)
{
    tomo_reconstruction *owner = examination->owner;
    tomo_recipe better = owner->recipe;
    const struct tomo_scan *scan = &owner->rays.scan;
    bool is_asked = better.rotation == TOMO_ROTATION_AUTO;
    bool is_open =
        is_asked || ((better.assumed & TOMO_ASSUMED_ROTATION) && looks_for_faults(examination));
    bool turns = false;
    owner->recipe.rotation = is_asked ? TOMO_ROTATION_FORWARD : better.rotation;
    tomo_status status = is_open && scan_diverges(scan) && scan->bin_count > 1
                             ? turns_other_way(examination, is_asked, &turns)
                             : TOMO_OK;
    if (status != TOMO_OK || !turns) {
        return status;
    }
    better.rotation = TOMO_ROTATION_REVERSE;
    *has_changed = is_asked || better.automatic;
    examination->has_misfit = false;
    tomo_finding finding = {.code = "rotation_doubtful", .field = "rotation", .suggest = &better};
    return is_asked ? adopt_recipe(owner, &better)
                    : settle_fault(examination, finding,
                                   "Opposite rays agree far better if the scan turns the other "
                                   "way, and the picture is blurred as it is. Set "
                                   "rotation=reverse.");
}

tomo_status diagnose_detector(struct examination *examination, bool *has_changed)
{
    const tomo_reconstruction *owner = examination->owner;
    const struct tomo_scan *scan = &owner->rays.scan;
    if (!looks_for_faults(examination) || !scan_diverges(scan)) {
        return TOMO_OK;
    }
    tomo_recipe better = owner->recipe;
    bool is_flat = better.detector == TOMO_DETECTOR_FLAT;
    better.detector = is_flat ? TOMO_DETECTOR_CURVED : TOMO_DETECTOR_FLAT;
    tomo_reconstruction trial = *owner;
    trial.recipe = better;
    double end = 2 * scan->center < (double)scan->bin_count ? (double)scan->bin_count : 0;
    bool is_worth_trying =
        recipe_works(&trial) && fabs(trial.rays.scan.methods->bin_at(
                                         &trial.rays.scan, scan->methods->ray(scan, end).offset) -
                                     end) > HARMFUL_DISTORTION;
    bool fits = false;
    tomo_status status =
        is_worth_trying ? fits_better(examination, &trial.rays.scan, &fits) : TOMO_OK;
    if (status != TOMO_OK || !fits) {
        return status;
    }
    *has_changed = better.automatic;
    const char *name = is_flat ? "curved" : "flat";
    return settle_fault(
        examination,
        (tomo_finding){.code = "detector_doubtful", .field = "detector", .suggest = &better},
        "The views agree better if the detector is %s, and the picture is distorted towards its "
        "rim as it is. Set detector=%s.",
        name, name);
}

static tomo_status views_contradict(const struct examination *examination, bool *contradict)
{
    struct misfit misfit = examination->misfit;
    double slack = scan_is_volumetric(examination->owner->recipe.scan) ? CONE_SLACK : 1;
    double explained = NOISE_MULTIPLE * misfit.noise + misfit.interpolation;
    double harmless = slack * HARMFUL_HARMONIC + explained;
    bool is_explained = true;
    *contradict = misfit.opposite.size > slack * HARMFUL_OPPOSITE + explained;
    tomo_status status = !*contradict && misfit.harmonic.size > harmless
                             ? hardening_explains(examination, harmless, &is_explained)
                             : TOMO_OK;
    *contradict |= !is_explained;
    return status;
}

tomo_status diagnose_fit(struct examination *examination)
{
    const tomo_reconstruction *owner = examination->owner;
    bool has_counts = owner->recipe.data == TOMO_DATA_INTENSITY;
    const struct tomo_scan *scan = &owner->rays.scan;
    bool is_off_plane =
        scan_diverges(scan) && fabs((double)middle_row(owner) - scan->center_row) > 1;
    if (!looks_for_faults(examination) || is_off_plane ||
        (has_counts && examination->peak < FAINTEST_COUNTS)) {
        return TOMO_OK;
    }
    bool contradict = false;
    double jump = 0;
    tomo_status status = know_misfit(examination);
    if (status != TOMO_OK || examination->misfit.sample_noise > MOST_NOISE) {
        return status;
    }
    status = views_contradict(examination, &contradict);
    if (status == TOMO_OK) {
        status = measure_jumps(scan, examination->sinogram, &jump);
    }
    /* Parts that are thinner than a bin come and go, and count as noise there. */
    bool jumps = jump > HARMFUL_JUMP + fmax(examination->misfit.noise, 0);
    bool has_known_cause = examination->heard.is_saturated || examination->heard.is_starved;
    if (status == TOMO_OK && (contradict || jumps) && !has_known_cause) {
        warn_of(owner, "data_inconsistent", "sinogram",
                "No object could have given these views: %s, and no cause was found. The picture "
                "may be blurred or wrong. Check the angles and their order, the axis and the "
                "distances, and whether the object moved or the beam changed.",
                jumps ? "some differ from the next by more than turning explains"
                      : "they contradict one another by far more than their noise");
    }
    return status;
}
