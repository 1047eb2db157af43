/* The views' angles, from a list or from a range. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/request/planning.h"

double radians_per_unit(const struct options *options)
{
    return option_choice(options, OPTION_ANGLE_UNIT) == ANGLE_UNIT_DEGREES ? M_PI / 180 : 1;
}

static double range_span(const struct options *options)
{
    return option_item(options, OPTION_ANGLE_RANGE, 1) -
           option_item(options, OPTION_ANGLE_RANGE, 0);
}

static bool count_listed_angles(struct plan *plan, struct problem *problem)
{
    const struct shape *shape = &plan->inputs[OPTION_ANGLES].shape;
    plan->view_count = shape_count(shape);
    for (int axis = 0; axis < shape->rank; axis++) {
        if (shape->extents[axis] == plan->view_count) {
            return drop_exposure_angles(plan, problem);
        }
    }
    char text[SHAPE_TEXT_SIZE];
    return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "angles",
                       "angles is a table of %s numbers, but it must be one row or one column.",
                       shape_text(shape, text));
}

bool count_angles(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    /* A job has both only where auto=true put a range in the place of its list. */
    if (!option_is_set(options, OPTION_ANGLE_RANGE) && option_is_set(options, OPTION_ANGLES)) {
        return count_listed_angles(plan, problem);
    }
    if (!option_is_set(options, OPTION_ANGLE_RANGE)) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, "angles",
                           "angles is missing. Give a file, a list such as angles=-33,1,42, or "
                           "angle_range=0,180 for evenly spaced views.");
    }
    if (range_span(options) == 0) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "angle_range",
                           "angle_range begins and ends at %g. Give two different angles.",
                           option_item(options, OPTION_ANGLE_RANGE, 0));
    }
    double degrees = fabs(range_span(options)) * radians_per_unit(options) * 180 / M_PI;
    double one_a_degree = fmax(1, round(degrees)) + option_flag(options, OPTION_ANGLE_ENDPOINT);
    if (option_is_set(options, OPTION_SINOGRAM)) {
        return true;
    }
    if (!default_to(plan, OPTION_VIEWS, one_a_degree, problem)) {
        return false;
    }
    plan->view_count = (size_t)option_item(options, OPTION_VIEWS, 0);
    return true;
}

static void spread_angles(const struct options *options, size_t count, double *angles)
{
    size_t steps = option_flag(options, OPTION_ANGLE_ENDPOINT) && count > 1 ? count - 1 : count;
    for (size_t view = 0; view < count; view++) {
        angles[view] = option_item(options, OPTION_ANGLE_RANGE, 0) +
                       range_span(options) * (double)view / (double)steps;
    }
}

/*
 * A scan seldom covers under 7° or over four turns, but those are 2π and 180 in the wrong unit. It
 * is beyond doubt where the other unit makes an ordinary scan of it, of a quarter to a full turn.
 */
static bool doubt_unit(struct plan *plan, double span, struct problem *problem)
{
    bool in_degrees = option_choice(&plan->options, OPTION_ANGLE_UNIT) == ANGLE_UNIT_DEGREES;
    if (in_degrees ? span <= 0 || span >= 7 : span <= 8 * M_PI) {
        return true;
    }
    const char *other = in_degrees ? "rad" : "deg";
    double turns = span / (in_degrees ? 2 * M_PI : 360);
    if (turns > 0.24 && turns < 1.1 && may_settle(plan, OPTION_ANGLE_UNIT)) {
        return options_settle_text(&plan->options, OPTION_ANGLE_UNIT, other, problem);
    }
    char detail[160];
    if (in_degrees) {
        snprintf(detail, sizeof detail,
                 "The angles span only %.3g degrees. If they are radians, set angle_unit=rad.",
                 span);
    } else {
        snprintf(detail, sizeof detail,
                 "The angles span %.4g radians, or %.0f turns. If they are degrees, set "
                 "angle_unit=deg.",
                 span, span / (2 * M_PI));
    }
    tomo_finding finding = {.code = "angle_unit_doubtful", .field = "angle_unit", .detail = detail};
    suggest_option(plan, finding, OPTION_ANGLE_UNIT, other);
    return true;
}

/* A file can set the unit to radians without the client's knowing. */
static void doubt_arc_unit(struct plan *plan, double span)
{
    double from = option_item(&plan->options, OPTION_ARC, 0);
    double to = option_item(&plan->options, OPTION_ARC, 1);
    if (option_choice(&plan->options, OPTION_ANGLE_UNIT) == ANGLE_UNIT_RADIANS &&
        fabs(to - from) > 2 * M_PI + span) {
        char arc[64];
        char detail[200];
        snprintf(arc, sizeof arc, "%.8g,%.8g", from * M_PI / 180, to * M_PI / 180);
        snprintf(detail, sizeof detail,
                 "arc is %g to %g in radians, the unit of the angles. If you meant degrees, give "
                 "arc=%s.",
                 from, to, arc);
        tomo_finding finding = {.code = "angle_unit_doubtful", .field = "arc", .detail = detail};
        suggest_option(plan, finding, OPTION_ARC, arc);
    }
}

bool plan_angles(struct plan *plan, struct problem *problem)
{
    size_t count = plan->view_count;
    const struct array *list = &plan->inputs[OPTION_ANGLES];
    bool is_read = plan->angles != NULL;
    plan->angles = is_read ? plan->angles : calloc(count, sizeof *plan->angles);
    if (!plan->angles) {
        return problem_no_memory(problem);
    }
    if (option_is_set(&plan->options, OPTION_ANGLE_RANGE)) {
        spread_angles(&plan->options, count, plan->angles);
    } else if (!array_check_values(list, "angles", problem) ||
               (!is_read && !array_read_doubles(list, 0, count, plan->angles, problem))) {
        return false;
    }

    double span = numbers_span(plan->angles, count);
    if (!doubt_unit(plan, span, problem)) {
        return false;
    }
    for (size_t view = 0; view < count; view++) {
        plan->angles[view] *= radians_per_unit(&plan->options);
    }
    doubt_arc_unit(plan, span);
    return true;
}
