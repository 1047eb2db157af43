/* What a job's images are measured by. */
#include <math.h>
#include <stdio.h>

#include "api/request/steps.h"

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
    bool fits = option_length(options, OPTION_ROI) == 4;
    for (int axis = 0; fits && axis < 2; axis++) {
        double last = option_item(options, OPTION_ROI, axis + 2);
        fits = option_item(options, OPTION_ROI, axis) <= last && last < (double)plan->geometry.size;
    }
    return fits ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "roi",
                       "roi must be four numbers from 0 to %zu: the top row, the left column, "
                       "the bottom row and the right column.",
                       plan->geometry.size - 1);
}

/* The least count above `previous`, of those that were given or of the default fractions; or 0. */
static size_t next_count(const struct plan *plan, size_t previous)
{
    static const double fractions[] = {1.0 / 16, 1.0 / 10, 1.0 / 6, 1.0 / 4,
                                       1.0 / 3,  1.0 / 2,  3.0 / 4, 1};
    int given = option_length(&plan->options, OPTION_VIEWS);
    size_t least = 0;
    for (int index = 0; index < (given ? given : (int)(sizeof fractions / sizeof *fractions));
         index++) {
        size_t count =
            (size_t)(given ? option_item(&plan->options, OPTION_VIEWS, index)
                           : round(fractions[index] * (double)plan->geometry.view_count));
        least = count > previous && (!least || count < least) ? count : least;
    }
    return least;
}

/* Ascending, and without repeats. */
static bool settle_ladder(struct plan *plan, struct problem *problem)
{
    char text[LONGEST_LIST * 12] = "";
    int length = 0;
    for (size_t count = next_count(plan, 0); count > 0; count = next_count(plan, count)) {
        length +=
            snprintf(text + length, sizeof text - (size_t)length, length ? ",%zu" : "%zu", count);
    }
    return options_settle_text(&plan->options, OPTION_VIEWS, text, problem);
}

static bool plan_dose_study(struct plan *plan, struct problem *problem)
{
    if (!plan->has_rays) {
        return problem_set(
            problem, PROBLEM_INVALID_OPTION, "kind",
            "kind=dose_study leaves out whole views, so it needs a sinogram with angles.");
    }
    return settle_ladder(plan, problem) && (option_is_set(&plan->options, OPTION_MIN_PSNR) ||
                                            default_to(plan, OPTION_MIN_SSIM, 0.9, problem));
}

bool plan_measuring(struct plan *plan, struct problem *problem)
{
    return check_region(plan, problem) &&
           (plan->kind != KIND_DOSE_STUDY || plan_dose_study(plan, problem));
}
