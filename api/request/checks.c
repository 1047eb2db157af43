/* The rules between options that the table's conditions cannot state. */
#include <math.h>

#include "api/request/planning.h"

static bool require_file(const struct plan *plan, enum option file, enum option cause,
                         struct problem *problem)
{
    const char *name = option_table[file].name;
    return option_is_set(&plan->options, file) ||
           problem_set(problem, PROBLEM_MISSING_OPTION, name,
                       "%s is missing, and %s=%s needs it. With curl, add -F %s=@FILE.", name,
                       option_table[cause].name, option_text(&plan->options, cause), name);
}

bool require_files(const struct plan *plan, struct problem *problem)
{
    enum option subject = plan->kind == KIND_PROJECT ? OPTION_IMAGE : OPTION_SINOGRAM;
    return (plan->kind == KIND_MATRIX || require_file(plan, subject, OPTION_KIND, problem)) &&
           (plan->geometry != TOMO_SCAN_MATRIX ||
            require_file(plan, OPTION_MATRIX, OPTION_GEOMETRY, problem));
}

/* With size=auto the default size is planned, and the leading part then chooses. */
bool check_automatic(struct plan *plan, struct problem *problem)
{
    static const enum option searched[] = {OPTION_CENTER, OPTION_ROTATION, OPTION_SIZE,
                                           OPTION_TILT};
    const struct options *options = &plan->options;
    bool can_search = (BIT(plan->kind) & SOLVING_KINDS) && plan->has_rays;
    for (size_t index = 0; !can_search && index < sizeof searched / sizeof *searched; index++) {
        if (option_is_auto(options, searched[index]) &&
            !leave_unused(plan, searched[index],
                          "auto finds it only in a sinogram that is reconstructed", problem)) {
            return false;
        }
    }
    if (!can_search && plan->geometry != TOMO_SCAN_CONE &&
        !leave_unused(plan, OPTION_TILT, "only a cone's X depends on it", problem)) {
        return false;
    }
    if (!option_is_auto(options, OPTION_SIZE)) {
        return true;
    }
    if (!is_circular(options)) {
        return problem_set(
            problem, PROBLEM_INVALID_OPTION, "size",
            "size=auto needs a circular scan, and not a helix or vectors. Give the value.");
    }
    if (option_is_set(options, OPTION_REFERENCE) || option_is_set(options, OPTION_ROI)) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "size",
                           "size=auto does not go with a reference or roi, which count its pixels. "
                           "Give the number.");
    }
    options_drop(&plan->options, OPTION_SIZE);
    return true;
}

static bool require_distance(const struct plan *plan, enum option option, struct problem *problem)
{
    const char *name = option_table[option].name;
    return option_is_set(&plan->options, option) || !option_applies(&plan->options, option) ||
           plan->vectors ||
           problem_set(problem, PROBLEM_MISSING_OPTION, name,
                       "%s is missing. geometry=%s needs source_origin and source_detector, in "
                       "the unit of bin_size.",
                       name, option_text(&plan->options, OPTION_GEOMETRY));
}

/* The default bin_size, which has no unit, would leave the fringes as they are. */
static bool require_phase_options(const struct plan *plan, struct problem *problem)
{
    static const enum option needed[] = {OPTION_ENERGY, OPTION_DISTANCE, OPTION_DELTA_BETA,
                                         OPTION_BIN_SIZE};
    bool retrieves = option_choice(&plan->options, OPTION_PHASE) == TOMO_PHASE_PAGANIN;
    for (size_t index = 0; retrieves && index < sizeof needed / sizeof *needed; index++) {
        const char *name = option_table[needed[index]].name;
        if (plan->options.origins[needed[index]] <= ORIGIN_DEFAULT) {
            return problem_set(problem, PROBLEM_MISSING_OPTION, name,
                               "%s is missing. phase=paganin needs energy in keV, distance and "
                               "bin_size in millimetres, and delta_beta.",
                               name);
        }
    }
    return true;
}

static bool check_lists(const struct plan *plan, struct problem *problem)
{
    static const enum option counts[] = {OPTION_VIEWS, OPTION_PHOTONS};
    for (size_t index = 0; index < sizeof counts / sizeof *counts; index++) {
        const char *name = option_table[counts[index]].name;
        if (option_length(&plan->options, counts[index]) > 1 && plan->kind != KIND_DOSE_STUDY) {
            return problem_set(
                problem, PROBLEM_INVALID_OPTION, name,
                "%s is a list. Give one count, or set kind=dose_study to try them all.", name);
        }
    }
    return option_length(&plan->options, OPTION_METHOD) <= 1 || plan->kind == KIND_COMPARE ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "method",
                       "method is a list. Name one, or set kind=compare to run them all.");
}

static bool check_region(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    if (!option_is_set(options, OPTION_ROI)) {
        return true;
    }
    if (plan->kind == KIND_RECONSTRUCT && !option_is_set(options, OPTION_REFERENCE)) {
        return leave_unused(plan, OPTION_ROI, "without a reference there is nothing to measure",
                            problem);
    }
    size_t size = option_count(options, OPTION_SIZE);
    bool fits = option_length(options, OPTION_ROI) == 4;
    for (int axis = 0; fits && axis < 2; axis++) {
        double last = option_item(options, OPTION_ROI, axis + 2);
        fits = option_item(options, OPTION_ROI, axis) <= last && last < (double)size;
    }
    return fits ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "roi",
                       "roi must be four numbers from 0 to %zu: the top row, the left column, "
                       "the bottom row and the right column.",
                       size - 1);
}

bool check_options(struct plan *plan, struct problem *problem)
{
    return require_distance(plan, OPTION_SOURCE_ORIGIN, problem) &&
           require_distance(plan, OPTION_SOURCE_DETECTOR, problem) && check_lists(plan, problem) &&
           check_region(plan, problem) && require_phase_options(plan, problem);
}

/* These apply to the method, whose other settings may still leave them unused. */
bool drop_unused_settings(struct plan *plan, struct problem *problem)
{
    const tomo_recipe *recipe = &plan->recipe;
    bool is_automatic = recipe->method == TOMO_METHOD_LSQR && recipe->max_iterations == 0;
    return (!is_automatic || recipe->precondition ||
            leave_unused(plan, OPTION_PRECONDITION,
                         "LSQR always preconditions where it decides for itself, so without atol, "
                         "btol or max_iterations",
                         problem)) &&
           (adds_noise(&plan->options) ||
            leave_unused(plan, OPTION_SEED, "it applies only with noise or photons", problem)) &&
           (!isnan(recipe->weight) ||
            leave_unused(plan, OPTION_WEIGHT, "with penalty=none there is nothing to weigh",
                         problem));
}

bool leave_unused(struct plan *plan, enum option option, const char *reason,
                  struct problem *problem)
{
    const char *name = option_table[option].name;
    if (plan->options.origins[option] == ORIGIN_GIVEN) {
        return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, name,
                           "%s would be ignored: %s. Leave it out.", name, reason);
    }
    options_drop(&plan->options, option);
    return true;
}
