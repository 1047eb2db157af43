/* The views that `arc` and `views` keep. */
#include <math.h>
#include <stdlib.h>

#include "api/base/warnings.h"
#include "api/request/steps.h"

/* Angles that were stored as float32 miss their round values by this much, in radians. */
static const double slack = 1e-6;

static void keep_only(struct plan *plan, const size_t *picks, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        plan->kept_views[index] = plan->kept_views[picks[index]];
        plan->kept_angles[index] = plan->kept_angles[picks[index]];
    }
    plan->geometry.view_count = count;
}

/* An arc within the scan's own range is taken as it stands. Any other runs round the circle. */
static size_t pick_arc(const struct plan *plan, size_t *picks)
{
    const tomo_geometry *geometry = &plan->geometry;
    double from =
        option_item(&plan->options, OPTION_ARC, 0) * radians_per_unit(&plan->options) - slack;
    double to =
        option_item(&plan->options, OPTION_ARC, 1) * radians_per_unit(&plan->options) + slack;
    struct angle_span span = angle_span_of(geometry);
    bool wraps = to < from || from < span.least - 2 * slack || to > span.most + 2 * slack;
    double length = to < from ? fmod(to - from, 2 * M_PI) + 2 * M_PI : to - from;

    size_t count = 0;
    for (size_t view = 0; view < geometry->view_count; view++) {
        double along = geometry->angles[view] - from;
        along -= wraps ? 2 * M_PI * floor(along / (2 * M_PI)) : 0;
        if (along >= 0 && along <= length) {
            picks[count++] = view;
        }
    }
    return count;
}

/* A file can set the unit to radians without the client's knowing. */
static void doubt_arc_unit(struct plan *plan)
{
    const struct options *options = &plan->options;
    double from = option_item(options, OPTION_ARC, 0);
    double to = option_item(options, OPTION_ARC, 1);
    struct angle_span span = angle_span_of(&plan->geometry);
    if (option_choice(options, OPTION_ANGLE_UNIT) == ANGLE_UNIT_RADIANS &&
        fabs(to - from) > 2 * M_PI + span.most - span.least) {
        add_warning(&plan->warnings, "angle_unit_doubtful", "arc",
                    "arc is %g to %g in radians, the unit of the angles. If you meant degrees, "
                    "give arc=%.8g,%.8g.",
                    from, to, from * M_PI / 180, to * M_PI / 180);
    }
}

static bool keep_arc(struct plan *plan, size_t *picks, struct problem *problem)
{
    const struct options *options = &plan->options;
    size_t count = pick_arc(plan, picks);
    if (count == 0) {
        struct angle_span span = angle_span_of(&plan->geometry);
        return problem_set(problem, PROBLEM_INVALID_OPTION, "arc",
                           "arc is %g to %g, which holds no view. The angles run from %g to %g.",
                           option_item(options, OPTION_ARC, 0), option_item(options, OPTION_ARC, 1),
                           span.least / radians_per_unit(options),
                           span.most / radians_per_unit(options));
    }
    doubt_arc_unit(plan);
    keep_only(plan, picks, count);
    return true;
}

static bool check_counts(const struct plan *plan, struct problem *problem)
{
    int length = option_length(&plan->options, OPTION_VIEWS);
    if (length > 1 && plan->kind != KIND_DOSE_STUDY) {
        return problem_set(
            problem, PROBLEM_INVALID_OPTION, "views",
            "views is a list. Give one count, or set kind=dose_study to try them all.");
    }
    for (int index = 0; index < length; index++) {
        double count = option_item(&plan->options, OPTION_VIEWS, index);
        if (count > (double)plan->geometry.view_count) {
            return problem_set(problem, PROBLEM_INVALID_OPTION, "views",
                               "views asks for %.0f, but %s has only %zu.", count,
                               option_is_set(&plan->options, OPTION_ARC) ? "the arc" : "the scan",
                               plan->geometry.view_count);
        }
    }
    return true;
}

/* A dose study keeps all of its arc; its variants have the counts. */
static bool keep_count(struct plan *plan, size_t *picks, struct problem *problem)
{
    size_t count = option_count(&plan->options, OPTION_VIEWS);
    if (count == 0 || plan->kind == KIND_DOSE_STUDY) {
        return true;
    }
    if (!problem_check(problem, tomo_spread_views(&plan->geometry, count, picks))) {
        return false;
    }
    keep_only(plan, picks, count);
    return true;
}

bool plan_views(struct plan *plan, struct problem *problem)
{
    bool has_arc = option_is_set(&plan->options, OPTION_ARC);
    if (!has_arc && !option_is_set(&plan->options, OPTION_VIEWS)) {
        return true;
    }
    size_t count = plan->geometry.view_count;
    plan->kept_views = calloc(count, sizeof *plan->kept_views);
    plan->kept_angles = calloc(count, sizeof *plan->kept_angles);
    size_t *picks = calloc(count, sizeof *picks);
    if (!plan->kept_views || !plan->kept_angles || !picks) {
        free(picks);
        return problem_no_memory(problem);
    }
    for (size_t view = 0; view < count; view++) {
        plan->kept_views[view] = view;
        plan->kept_angles[view] = plan->angles[view];
    }
    plan->geometry.angles = plan->kept_angles;
    bool kept = (!has_arc || keep_arc(plan, picks, problem)) && check_counts(plan, problem) &&
                keep_count(plan, picks, problem);
    if (plan->geometry_kind != GEOMETRY_ADRT) {
        plan->data_shape.extents[0] = plan->geometry.view_count;
    }
    free(picks);
    return kept;
}
