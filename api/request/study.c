/* The reconstructions that a comparison or a dose study is made of. */
#include <math.h>
#include <stdio.h>

#include "api/request/planning.h"

/* The least count above `previous`, of those that were given or of the default fractions; or 0. */
static size_t next_count(const struct plan *plan, enum option option, size_t previous)
{
    static const double fractions[] = {1.0 / 16, 1.0 / 10, 1.0 / 6, 1.0 / 4,
                                       1.0 / 3,  1.0 / 2,  3.0 / 4, 1};
    int given = option_length(&plan->options, option);
    size_t least = 0;
    for (int index = 0; index < (given ? given : (int)(sizeof fractions / sizeof *fractions));
         index++) {
        size_t count =
            (size_t)(given ? option_item(&plan->options, option, index)
                           : round(fractions[index] * (double)plan->estimate.view_count));
        least = count > previous && (!least || count < least) ? count : least;
    }
    return least;
}

/* Ascending, and without repeats. */
static bool settle_counts(struct plan *plan, enum option option, struct problem *problem)
{
    char text[LONGEST_LIST * 20] = "";
    int length = 0;
    for (size_t count = next_count(plan, option, 0); count > 0;
         count = next_count(plan, option, count)) {
        length +=
            snprintf(text + length, sizeof text - (size_t)length, length ? ",%zu" : "%zu", count);
    }
    return options_settle_text(&plan->options, option, text, problem);
}

/* With a list of photons, the views are lowered only if they are listed too. */
static bool settle_doses(struct plan *plan, struct problem *problem)
{
    if (!option_is_set(&plan->options, OPTION_PHOTONS)) {
        return settle_counts(plan, OPTION_VIEWS, problem);
    }
    if (plan->recipe.data == TOMO_DATA_INTENSITY && isnan(plan->recipe.scan_photons)) {
        plan->recipe.scan_photons = TOMO_AUTO;
    }
    return default_to(plan, OPTION_VIEWS, (double)plan->estimate.view_count, problem) &&
           settle_counts(plan, OPTION_VIEWS, problem) &&
           settle_counts(plan, OPTION_PHOTONS, problem) &&
           (plan_variant_count(plan) <= LONGEST_LIST ||
            problem_set(problem, PROBLEM_INVALID_OPTION, "photons",
                        "views and photons make %d doses, but a study takes %d at most.",
                        plan_variant_count(plan), LONGEST_LIST));
}

bool plan_dose_study(struct plan *plan, struct problem *problem)
{
    if (!plan->has_rays) {
        return problem_set(
            problem, PROBLEM_INVALID_OPTION, "kind",
            "kind=dose_study leaves out whole views, so it needs a sinogram with angles.");
    }
    /* The counts follow from the views that the arc keeps, and the memory from the counts. */
    if (!settle_doses(plan, problem) || !complete_recipe(plan, problem)) {
        return false;
    }
    /* TV's rule for stopping depends on the gaps between the views, and each count has its own. */
    if (plan->recipe.method == TOMO_METHOD_TV) {
        plan->recipe.tolerance = plan->echoed.tolerance;
        plan->recipe.max_iterations = plan->echoed.max_iterations;
    }
    return option_is_set(&plan->options, OPTION_MIN_PSNR) ||
           default_to(plan, OPTION_MIN_SSIM, 0.9, problem);
}

/* The ADRT can resample any parallel scan, so each method gets the geometry that it needs. */
static tomo_scan_kind geometry_for(const struct plan *plan, tomo_method method)
{
    if (plan->geometry == TOMO_SCAN_PARALLEL && method == TOMO_METHOD_ADRT_FMG) {
        return TOMO_SCAN_ADRT;
    }
    bool is_resampled = plan->geometry == TOMO_SCAN_ADRT && plan->has_rays;
    return is_resampled && method == TOMO_METHOD_FBP ? TOMO_SCAN_PARALLEL : plan->geometry;
}

int plan_variant_count(const struct plan *plan)
{
    int photon_counts = option_length(&plan->options, OPTION_PHOTONS);
    int doses = option_length(&plan->options, OPTION_VIEWS) * (photon_counts ? photon_counts : 1);
    return plan->kind == KIND_COMPARE      ? option_length(&plan->options, OPTION_METHOD)
           : plan->kind == KIND_DOSE_STUDY ? doses
                                           : 0;
}

struct dose plan_dose(const struct plan *plan, int index)
{
    const struct options *options = &plan->options;
    double all_views = (double)plan->estimate.view_count;
    if (index == plan_variant_count(plan)) {
        return (struct dose){all_views, 0, 1};
    }
    int view_counts = option_length(options, OPTION_VIEWS);
    int photon_counts = option_length(options, OPTION_PHOTONS);
    struct dose dose = {.views = option_item(options, OPTION_VIEWS, index % view_counts)};
    dose.fraction = dose.views / all_views;
    if (photon_counts > 0) {
        double own = plan->recipe.scan_photons;
        double full = own > 0 ? own : option_item(options, OPTION_PHOTONS, photon_counts - 1);
        dose.photons = option_item(options, OPTION_PHOTONS, index / view_counts);
        dose.fraction *= fmin(dose.photons / full, 1);
    }
    return dose;
}

/* One past the last is what the others are measured against: FBP, or the scan as it is. */
static bool vary(const struct plan *plan, int index, struct options *options,
                 struct problem *problem)
{
    bool is_listed = index < plan_variant_count(plan);
    if (plan->kind == KIND_DOSE_STUDY) {
        struct dose dose = plan_dose(plan, index);
        options_drop(options, OPTION_PHOTONS);
        return options_settle_number(options, OPTION_VIEWS, dose.views, problem) &&
               (dose.photons == 0 ||
                options_settle_number(options, OPTION_PHOTONS, dose.photons, problem));
    }
    tomo_method method =
        is_listed ? option_choice_at(&plan->options, OPTION_METHOD, index) : TOMO_METHOD_FBP;
    return options_settle_choice(options, OPTION_METHOD, method, problem) &&
           options_settle_choice(options, OPTION_GEOMETRY, geometry_for(plan, method), problem);
}

/* The variants share what was found of the scan, and choose the rest from their own views. */
static bool begin_variant(const struct plan *plan, struct plan *variant, struct problem *problem)
{
    *variant = (struct plan){
        .opener = plan->opener, .limits = plan->limits, .environment = plan->environment};
    struct options *options = &variant->options;
    bool merged = options_merge(options, &plan->options, ORIGIN_DEFAULT, ORIGIN_INHERITED, problem);
    if (!isnan(plan->recipe.angle_range[0])) {
        options_drop(options, OPTION_ANGLES);
    }
    if (plan->recipe.chooses_model) {
        options_drop(options, OPTION_MODEL);
    }
    options_drop(options, OPTION_AUTO);
    return merged && options_settle_choice(options, OPTION_KIND, KIND_RECONSTRUCT, problem) &&
           echo_into(plan, options, OPTION_BEAM_HARDENING, problem);
}

bool plan_variant(const struct plan *plan, int index, struct plan *variant, struct problem *problem)
{
    return begin_variant(plan, variant, problem) && vary(plan, index, &variant->options, problem) &&
           plan_complete_options(variant, problem) && plan_make(variant, problem);
}

static bool suits_fbp(const struct plan *plan)
{
    return plan->has_rays && is_circular(&plan->options) &&
           plan->recipe.model != TOMO_MODEL_DEPTH_WEIGHTED;
}

bool plan_trial(const struct plan *plan, size_t slice, double center, struct plan *trial,
                struct problem *problem)
{
    if (!suits_fbp(plan)) {
        return problem_set(problem, PROBLEM_NO_SUCH_RESULT, NULL,
                           "A trial is made by FBP, which this job's geometry or model does not "
                           "allow. Rerun it with another center.");
    }
    struct options *options = &trial->options;
    char row[24];
    snprintf(row, sizeof row, "%zu", plan->slice_rows[slice]);
    bool begun = begin_variant(plan, trial, problem);
    options_drop(options, OPTION_REFERENCE);
    options_drop(options, OPTION_ROI);
    return begun && options_settle_choice(options, OPTION_METHOD, TOMO_METHOD_FBP, problem) &&
           options_settle_choice(options, OPTION_GEOMETRY, geometry_for(plan, TOMO_METHOD_FBP),
                                 problem) &&
           (plan->slice_count == 1 || options_settle_text(options, OPTION_SLICES, row, problem)) &&
           (isnan(center) || options_settle_number(options, OPTION_CENTER, center, problem)) &&
           plan_complete_options(trial, problem) && plan_make(trial, problem);
}

int plan_standard(const struct plan *plan)
{
    int count = plan_variant_count(plan);
    if (plan->kind == KIND_DOSE_STUDY) {
        struct dose most = plan_dose(plan, count - 1);
        return most.fraction < 1 || most.photons > 0 ? count : count - 1;
    }
    if (!suits_fbp(plan)) {
        return 0;
    }
    int index = 0;
    while (index < count &&
           option_choice_at(&plan->options, OPTION_METHOD, index) != TOMO_METHOD_FBP) {
        index++;
    }
    return index;
}

int plan_variant_run_count(const struct plan *plan)
{
    int count = plan_variant_count(plan);
    return count + (count > 0 && !option_is_set(&plan->options, OPTION_REFERENCE) &&
                    plan_standard(plan) == count);
}

/* Those that a variant may drop as unused. */
static const enum option droppable[] = {OPTION_PRECONDITION, OPTION_WEIGHT};
#define DROPPABLE_COUNT (sizeof droppable / sizeof *droppable)

static bool check_used(const struct options *options, const bool *is_used, struct problem *problem)
{
    for (size_t index = 0; index < DROPPABLE_COUNT; index++) {
        const char *name = option_table[droppable[index]].name;
        if (!is_used[index] && options->origins[droppable[index]] == ORIGIN_GIVEN) {
            return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, name,
                               "%s would be ignored: with the other options, none of the methods "
                               "uses it. Leave it out.",
                               name);
        }
    }
    return true;
}

/* The variants run one after another, beside what the job itself holds. */
bool check_variants(struct plan *plan, double *memory_bytes, struct problem *problem)
{
    double largest = 0;
    bool checked = true;
    bool is_used[DROPPABLE_COUNT] = {false};
    int count = plan_variant_run_count(plan);
    for (int index = 0; checked && index < count; index++) {
        struct plan variant;
        /* A comparison warns of what any of its methods cannot do with this scan. */
        bool is_compared = plan->kind == KIND_COMPARE && index < plan_variant_count(plan);
        checked = plan_variant(plan, index, &variant, problem) &&
                  (!is_compared || merge_warnings(plan->warnings.value, variant.warnings.value) ||
                   problem_no_memory(problem));
        largest = fmax(largest, variant.estimate.padded_bytes);
        for (size_t option = 0; option < DROPPABLE_COUNT; option++) {
            is_used[option] |= option_is_set(&variant.options, droppable[option]);
        }
        plan_clear(&variant);
    }
    *memory_bytes = fmin(count > 0 ? plan->estimate.bytes + largest : plan->estimate.padded_bytes,
                         (double)plan->limits->memory_bytes);
    return checked && (count == 0 || check_used(&plan->options, is_used, problem));
}
