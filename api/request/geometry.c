/* Where the rays run. */
#include <math.h>
#include <string.h>

#include "api/request/steps.h"

static bool require_distance(const struct plan *plan, enum option option, struct problem *problem)
{
    const char *name = option_table[option].name;
    return option_is_set(&plan->options, option) ||
           problem_set(problem, PROBLEM_MISSING_OPTION, name,
                       "%s is missing. geometry=fan needs source_origin and source_detector, in "
                       "the unit of bin_size.",
                       name);
}

static bool plan_fan(struct plan *plan, struct problem *problem)
{
    tomo_geometry *geometry = &plan->geometry;
    geometry->beam = TOMO_BEAM_FAN;
    geometry->source_origin = option_number(&plan->options, OPTION_SOURCE_ORIGIN);
    geometry->source_detector = option_number(&plan->options, OPTION_SOURCE_DETECTOR);
    return require_distance(plan, OPTION_SOURCE_ORIGIN, problem) &&
           require_distance(plan, OPTION_SOURCE_DETECTOR, problem) &&
           default_to(plan, OPTION_PIXEL_SIZE,
                      geometry->bin_size * geometry->source_origin / geometry->source_detector,
                      problem);
}

double plan_unbinned(const struct plan *plan, double position)
{
    return (position + 0.5) * (double)binning_of(plan) - 0.5;
}

static void place_axis(struct plan *plan, double unbinned)
{
    plan->geometry.center = (unbinned + 0.5) / (double)binning_of(plan) - 0.5;
}

/* Rounded, so that a job that is given the echoed value is the same job. */
bool plan_settle_center(struct plan *plan, double center, struct problem *problem)
{
    double unbinned = round(plan_unbinned(plan, center) * 100) / 100;
    place_axis(plan, unbinned);
    return options_settle_number(&plan->options, OPTION_CENTER, unbinned, problem);
}

/* Until an automatic one has been found, the axis is taken to be in the middle. */
static bool plan_center(struct plan *plan, struct problem *problem)
{
    struct options *options = &plan->options;
    double middle = (option_number(options, OPTION_DETECTOR_BINS) - 1) / 2;
    if (option_is_auto(options, OPTION_CENTER) && !(BIT(plan->kind) & SOLVING_KINDS) &&
        !leave_unused(plan, OPTION_CENTER,
                      "auto finds the axis only in a sinogram that is reconstructed", problem)) {
        return false;
    }
    bool searches = !option_is_set(options, OPTION_CENTER) &&
                    option_choice(options, OPTION_DATA) == DATA_INTENSITY;
    if (!(searches ? options_settle_text(options, OPTION_CENTER, "auto", problem)
                   : default_to(plan, OPTION_CENTER, middle, problem))) {
        return false;
    }
    place_axis(plan, option_is_auto(options, OPTION_CENTER)
                         ? middle
                         : option_number(options, OPTION_CENTER));
    return true;
}

static bool check_model(const struct plan *plan, struct problem *problem)
{
    return plan->geometry.model != TOMO_MODEL_DEPTH_WEIGHTED ||
           option_choice(&plan->options, OPTION_OPERATOR) != TOMO_FORM_MATRIX_FREE ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "operator",
                       "model=depth_weighted has only the stored form. Leave operator out.");
}

/* The library's sentence begins with the option that is at fault. */
static bool check_geometry(const struct plan *plan, struct problem *problem)
{
    const char *fault = tomo_geometry_fault(&plan->geometry);
    if (!fault) {
        return true;
    }
    const char *field = "geometry";
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        const char *name = option_table[option].name;
        field = strncmp(fault, name, strlen(name)) == 0 ? name : field;
    }
    return problem_set(problem, PROBLEM_INVALID_OPTION, field, "%s", fault);
}

bool plan_geometry(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    tomo_geometry *geometry = &plan->geometry;
    geometry->bin_size =
        plan->has_rays ? option_number(options, OPTION_BIN_SIZE) * (double)binning_of(plan) : 1;
    if ((plan->geometry_kind == GEOMETRY_FAN && !plan_fan(plan, problem)) ||
        !default_to(plan, OPTION_PIXEL_SIZE, geometry->bin_size, problem)) {
        return false;
    }
    geometry->pixel_size = option_number(options, OPTION_PIXEL_SIZE);
    if (!plan->has_rays) {
        return true;
    }
    if (!plan_center(plan, problem)) {
        return false;
    }
    if (option_is_set(options, OPTION_MODEL)) {
        geometry->model = option_choice(options, OPTION_MODEL);
    }
    return check_geometry(plan, problem) && check_model(plan, problem);
}
