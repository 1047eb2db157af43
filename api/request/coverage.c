/* Scans that leave out angles: what a method cannot do without, and what makes up for them. */
#include <math.h>
#include <stdlib.h>

#include "api/base/warnings.h"
#include "api/request/steps.h"

static const double degrees = 180 / M_PI;

/* Most of them are on a coarse grid, and cost little. */
static const double material_iterations = 800;

static int compare_angles(const void *one, const void *other)
{
    double left = *(const double *)one;
    double right = *(const double *)other;
    return (left > right) - (left < right);
}

/* The shortest arc of the circle that holds all views, and one step more. It may run through 0. */
static bool find_arc(const tomo_geometry *geometry, double *arc, struct problem *problem)
{
    size_t count = geometry->view_count;
    double *angles = calloc(count, sizeof *angles);
    if (!angles) {
        return problem_no_memory(problem);
    }
    for (size_t view = 0; view < count; view++) {
        angles[view] = remainder(geometry->angles[view], 2 * M_PI);
    }
    qsort(angles, count, sizeof *angles, compare_angles);
    double widest_gap = angles[0] + 2 * M_PI - angles[count - 1];
    for (size_t view = 1; view < count; view++) {
        widest_gap = fmax(widest_gap, angles[view] - angles[view - 1]);
    }
    free(angles);
    *arc = (2 * M_PI - widest_gap) * (double)count / fmax(1, (double)count - 1);
    return true;
}

static bool check_fbp_arc(struct plan *plan, struct problem *problem)
{
    const tomo_geometry *geometry = &plan->geometry;
    double arc = 0;
    if (!find_arc(geometry, &arc, problem)) {
        return false;
    }
    double half_detector = (double)geometry->bin_count * geometry->bin_size / 2;
    double fan =
        geometry->beam == TOMO_BEAM_FAN ? 2 * atan(half_detector / geometry->source_detector) : 0;
    double needed = 180 + fan * degrees;
    if (arc * degrees < needed - 3) {
        add_warning(&plan->warnings, "angles_missing", "method",
                    "The views cover %.0f°, but fbp needs %.0f° and leaves streaks without them. "
                    "method=tv with min=0 does better.",
                    arc * degrees, needed);
    }
    return true;
}

static bool check_resampled_gap(struct plan *plan, struct problem *problem)
{
    double gap = 0;
    if (!problem_check(problem, tomo_adrt_widest_gap(&plan->geometry, &gap))) {
        return false;
    }
    if (gap * degrees > 10.5) {
        add_warning(&plan->warnings, "angles_missing", "geometry",
                    "There is no view over %.0f°, and geometry=adrt has to make those up. "
                    "geometry=parallel uses only what was measured.",
                    gap * degrees);
    }
    return true;
}

static bool check_outline(const struct plan *plan, struct problem *problem)
{
    bool has_beam = plan->geometry_kind == GEOMETRY_PARALLEL || plan->geometry_kind == GEOMETRY_FAN;
    return has_beam || option_choice(&plan->options, OPTION_SUPPORT) != SUPPORT_AUTO ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "support",
                       "support=auto needs geometry=parallel or fan, to find the outline. "
                       "support=circle works with any data.");
}

/* beam_hardening says that there is one material, and a missing wedge is where that counts. */
static bool default_material(struct plan *plan, struct problem *problem)
{
    struct options *options = &plan->options;
    if (option_is_set(options, OPTION_MATERIAL) || !option_is_set(options, OPTION_BEAM_HARDENING)) {
        return true;
    }
    tomo_directional directional;
    return problem_check(problem, tomo_follow_wedge(&plan->geometry, &directional)) &&
           (directional.ratio == 0 ||
            options_settle_text(options, OPTION_MATERIAL, "auto", problem));
}

static bool plan_material(struct plan *plan, struct problem *problem)
{
    struct options *options = &plan->options;
    if (plan->kind == KIND_COMPARE || !option_applies(options, OPTION_MATERIAL)) {
        return true;
    }
    return default_material(plan, problem) &&
           (!plan_may_use_material(plan) ||
            options->origins[OPTION_MAX_ITERATIONS] != ORIGIN_DEFAULT ||
            options_settle_number(options, OPTION_MAX_ITERATIONS, material_iterations, problem));
}

bool plan_may_use_material(const struct plan *plan)
{
    return option_is_auto(&plan->options, OPTION_MATERIAL) ||
           option_number(&plan->options, OPTION_MATERIAL) > 0;
}

bool check_coverage(struct plan *plan, struct problem *problem)
{
    if (!check_outline(plan, problem) || !plan_material(plan, problem)) {
        return false;
    }
    if (!plan->has_rays) {
        return true;
    }
    bool uses_fbp = option_choices(&plan->options, OPTION_METHOD) & BIT(METHOD_FBP);
    return (!uses_fbp || check_fbp_arc(plan, problem)) &&
           (plan->geometry_kind != GEOMETRY_ADRT || check_resampled_gap(plan, problem));
}
