/* What each method needs, and its defaults, where the option table cannot say. */
#include <math.h>

#include "api/request/steps.h"

static double pixel_count(const struct plan *plan)
{
    return (double)(plan->geometry.size * plan->geometry.size);
}

static bool refuse_method(const struct plan *plan, const char *needs, struct problem *problem)
{
    return problem_set(problem, PROBLEM_INVALID_OPTION, "method",
                       "method=%s needs %s. The method lsqr works with any.",
                       option_text(&plan->options, OPTION_METHOD), needs);
}

static bool default_stopping(struct plan *plan, double tolerance, double iterations,
                             struct problem *problem)
{
    return default_to(plan, OPTION_TOLERANCE, tolerance, problem) &&
           default_to(plan, OPTION_MAX_ITERATIONS, iterations, problem);
}

static double scipy_iteration_limit(const struct plan *plan)
{
    return fmin(2 * pixel_count(plan), option_table[OPTION_MAX_ITERATIONS].max);
}

/* With no rule for stopping and no penalty it decides for itself. Otherwise the rest is SciPy's. */
static bool plan_lsqr(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    if (!option_is_set(options, OPTION_ATOL) && !option_is_set(options, OPTION_BTOL) &&
        !option_is_set(options, OPTION_MAX_ITERATIONS) &&
        option_number(options, OPTION_DAMP) == 0) {
        return option_flag(options, OPTION_PRECONDITION) ||
               leave_unused(plan, OPTION_PRECONDITION,
                            "LSQR always preconditions where it decides for itself, so without "
                            "atol, btol or max_iterations",
                            problem);
    }
    if (option_flag(options, OPTION_PRECONDITION) && option_number(options, OPTION_DAMP) != 0) {
        return problem_set(
            problem, PROBLEM_INVALID_OPTION, "precondition",
            "precondition=true does not go with damp, whose penalty the filter would "
            "change. Leave one of them out.");
    }
    return default_to(plan, OPTION_ATOL, 1e-6, problem) &&
           default_to(plan, OPTION_BTOL, 1e-6, problem) &&
           default_to(plan, OPTION_MAX_ITERATIONS, scipy_iteration_limit(plan), problem);
}

/* Likewise. */
static bool plan_cg(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    if (!option_is_set(options, OPTION_TOLERANCE) &&
        !option_is_set(options, OPTION_MAX_ITERATIONS) &&
        option_number(options, OPTION_RIDGE) == 0) {
        return true;
    }
    return default_stopping(plan, 1e-6, scipy_iteration_limit(plan), problem);
}

static bool plan_fbp(struct plan *plan, struct problem *problem)
{
    if (plan->geometry_kind != GEOMETRY_PARALLEL && plan->geometry_kind != GEOMETRY_FAN) {
        return refuse_method(plan, "geometry=parallel or fan", problem);
    }
    return plan->geometry.model != TOMO_MODEL_DEPTH_WEIGHTED ||
           refuse_method(plan, "a physical model, linear or joseph", problem);
}

static double full_rank_of(const struct plan *plan)
{
    return fmin((double)shape_count(&plan->data_shape), pixel_count(plan));
}

size_t plan_largest_rank(const struct plan *plan)
{
    return option_is_auto(&plan->options, OPTION_RANK) ? (size_t)fmin(200, full_rank_of(plan))
                                                       : option_count(&plan->options, OPTION_RANK);
}

static bool plan_tsvd(struct plan *plan, struct problem *problem)
{
    double full_rank = full_rank_of(plan);
    double rank = option_number(&plan->options, OPTION_RANK);
    return rank <= full_rank ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "rank",
                       "rank is %.0f, but X has only %.0f singular values.", rank, full_rank);
}

static bool check_bounds(const struct options *options, struct problem *problem)
{
    double min = option_number(options, OPTION_MIN);
    double max = option_number(options, OPTION_MAX);
    return !option_is_set(options, OPTION_MIN) || !option_is_set(options, OPTION_MAX) ||
           min < max ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "min",
                       "min is %g and max is %g, but min must be the smaller.", min, max);
}

/* With no penalty, no step and no rule for stopping, it chooses its own max_iterations. */
static bool plan_gd(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    bool has_penalty = option_choice(options, OPTION_PENALTY) != TOMO_PENALTY_NONE;
    bool chooses_its_end = !has_penalty && !option_is_set(options, OPTION_STEP) &&
                           !option_is_set(options, OPTION_TOLERANCE);
    return check_bounds(options, problem) && default_to(plan, OPTION_TOLERANCE, 1e-4, problem) &&
           (chooses_its_end || default_to(plan, OPTION_MAX_ITERATIONS, 500, problem)) &&
           (has_penalty || leave_unused(plan, OPTION_WEIGHT,
                                        "with penalty=none there is nothing to weigh", problem));
}

/* A scan from all sides has its picture early. Missing directions fill in by many small updates. */
static bool plan_tv(struct plan *plan, struct problem *problem)
{
    tomo_geometry directions = plan->geometry;
    directions.beam = TOMO_BEAM_PARALLEL;
    double gap = M_PI;
    bool is_all_round = plan->has_rays && tomo_adrt_widest_gap(&directions, &gap) == TOMO_OK &&
                        gap < 20 * M_PI / 180;
    /* Each subset of a dose study has its own gaps. */
    return check_bounds(&plan->options, problem) &&
           (plan->kind == KIND_DOSE_STUDY ||
            default_stopping(plan, is_all_round ? 2e-3 : 3e-4, 500, problem));
}

static bool plan_adrt_fmg(struct plan *plan, struct problem *problem)
{
    if (plan->geometry_kind != GEOMETRY_ADRT) {
        return refuse_method(plan, "geometry=adrt, which takes ADRT data or a parallel scan",
                             problem);
    }
    return default_to(plan, OPTION_MAX_ITERATIONS, 100, problem);
}

/* A job that says how it is to be solved gets exactly its own X and sinogram. */
static bool default_padding(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    if (option_is_set(options, OPTION_PADDING) || !option_applies(options, OPTION_PADDING)) {
        return true;
    }
    bool is_automatic = option_is_set(options, OPTION_WEIGHT)
                            ? option_is_auto(options, OPTION_WEIGHT) &&
                                  option_choice(options, OPTION_SUPPORT) == SUPPORT_NONE
                            : !option_is_set(options, OPTION_MAX_ITERATIONS) &&
                                  !option_is_set(options, OPTION_RANK);
    bool is_physical = plan->geometry.model != TOMO_MODEL_DEPTH_WEIGHTED;
    return options_settle_choice(&plan->options, OPTION_PADDING,
                                 is_automatic && is_physical ? PADDING_AUTO : PADDING_NONE,
                                 problem);
}

bool plan_method(struct plan *plan, struct problem *problem)
{
    static bool (*const planners[METHOD_COUNT])(struct plan *, struct problem *) = {
        [METHOD_LSQR] = plan_lsqr,         [METHOD_CG] = plan_cg, [METHOD_FBP] = plan_fbp,
        [METHOD_TSVD] = plan_tsvd,         [METHOD_GD] = plan_gd, [METHOD_TV] = plan_tv,
        [METHOD_ADRT_FMG] = plan_adrt_fmg,
    };
    if (plan->kind == KIND_COMPARE || !option_is_set(&plan->options, OPTION_METHOD)) {
        return true;
    }
    if (option_choice_at(&plan->options, OPTION_METHOD, 1) >= 0) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "method",
                           "method is a list. Name one, or set kind=compare to run them all.");
    }
    return planners[option_choice(&plan->options, OPTION_METHOD)](plan, problem) &&
           default_padding(plan, problem);
}
