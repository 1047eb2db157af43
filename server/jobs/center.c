/* The rotation axis, from the data. */
#include <math.h>
#include <stdlib.h>

#include "api/base/clock.h"
#include "api/base/warnings.h"
#include "server/jobs/run.h"

static const double enough_confidence = 0.5;

static bool search_slice(const struct run *run, size_t slice, tomo_axis *axis,
                         struct problem *problem)
{
    float *sinogram = run_read_sinogram(run, slice, NULL, problem);
    bool searched =
        sinogram && problem_check(problem, tomo_find_center(&run->plan.geometry, sinogram,
                                                            run->workplace->team, axis));
    free(sinogram);
    return searched;
}

/* The middle slice may show nothing, so others are tried until one tells. */
static bool search(const struct run *run, tomo_axis *best, struct problem *problem)
{
    static const size_t eighths[] = {4, 2, 6, 1, 7, 3, 5};
    size_t count = run->plan.slice_count;
    *best = (tomo_axis){.confidence = -1};
    for (size_t turn = 0; turn < 7 && turn < count && best->confidence < enough_confidence;
         turn++) {
        tomo_axis axis;
        if (!search_slice(run, count < 8 ? (count / 2 + turn) % count : count * eighths[turn] / 8,
                          &axis, problem)) {
            return false;
        }
        *best = axis.confidence > best->confidence ? axis : *best;
    }
    return true;
}

static bool find_center(struct run *run, struct problem *problem)
{
    struct plan *plan = &run->plan;
    tomo_axis axis;
    if (!search(run, &axis, problem) || !plan_settle_center(plan, axis.center, problem)) {
        return false;
    }
    double center = option_number(&plan->options, OPTION_CENTER);
    if (axis.is_at_edge) {
        add_warning(&plan->warnings, "center_at_edge", "center",
                    "The best axis, at bin %g, lies at the edge of the range that can be searched, "
                    "and the true one may lie beyond. Give center if you know it.",
                    center);
    } else if (axis.confidence < enough_confidence) {
        add_warning(
            &plan->warnings, "center_uncertain", "center",
            "The data do not show the axis clearly. Bin %g was taken; give center if you know it.",
            center);
    }
    return true;
}

static bool check_center(struct run *run, struct problem *problem)
{
    struct plan *plan = &run->plan;
    double better = NAN;
    float *sinogram = run_read_sinogram(run, plan->slice_count / 2, NULL, problem);
    bool checked =
        sinogram && problem_check(problem, tomo_check_center(&plan->geometry, sinogram,
                                                             run->workplace->team, &better));
    free(sinogram);
    if (checked && !isnan(better)) {
        add_warning(&plan->warnings, "center_doubtful", "center",
                    "The axis was taken to be at the middle bin, %g, but the data put it near "
                    "%.1f. Set center=auto, or give center.",
                    option_number(&plan->options, OPTION_CENTER), plan_unbinned(plan, better));
    }
    return checked;
}

bool run_settle_center(struct run *run, struct problem *problem)
{
    const struct options *options = &run->plan.options;
    bool is_auto = option_is_auto(options, OPTION_CENTER);
    if (!(BIT(run->plan.kind) & SOLVING_KINDS) ||
        (!is_auto && options->origins[OPTION_CENTER] != ORIGIN_DEFAULT)) {
        return true;
    }
    double start = steady_time();
    bool settled = is_auto ? find_center(run, problem) : check_center(run, problem);
    run_time(run, "prepare", start);
    return settled;
}
