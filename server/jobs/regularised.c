/* The methods that take a weight and constraints. */
#include <math.h>
#include <stdlib.h>

#include "server/jobs/methods.h"

static double number_or(const struct options *options, enum option option, double fallback)
{
    return option_is_set(options, option) ? option_number(options, option) : fallback;
}

/* The core library chooses where it finds NaN. */
static double number_or_auto(const struct options *options, enum option option)
{
    return option_is_auto(options, option) ? NAN : option_number(options, option);
}

static bool settle_auto(struct options *options, enum option option, double chosen,
                        struct problem *problem)
{
    return !option_is_auto(options, option) ||
           options_settle_number(options, option, chosen, problem);
}

static void describe_outline(struct json_builder *result, const tomo_outline *outline)
{
    struct json_builder document = json_object();
    json_put_string(&document, "shape", tomo_outline_shape_name(outline->shape));
    if (outline->half_width > 0) {
        json_put_number(&document, "x", outline->x);
        json_put_number(&document, "y", outline->y);
        json_put_number(&document, "half_width", outline->half_width);
        json_put_number(&document, "half_height", outline->half_height);
        json_put_number(&document, "rotation", outline->rotation * 180 / M_PI);
    }
    json_put(result, "outline", json_finish(&document));
}

static bool mark_support(const struct solve *solve, bool *support, struct problem *problem)
{
    if (option_choice(&solve->run->plan.options, OPTION_SUPPORT) == SUPPORT_CIRCLE) {
        tomo_support_circle(solve->geometry.size, support);
        return true;
    }
    tomo_outline outline;
    tomo_status status = tomo_find_outline(&solve->geometry, solve->data, &outline, support);
    describe_outline(solve->result, &outline);
    return problem_check(problem, status);
}

/* `*support` is for free(), and may be NULL. */
static bool make_constraints(const struct solve *solve, tomo_constraints *constraints,
                             bool **support, struct problem *problem)
{
    const struct plan *plan = &solve->run->plan;
    size_t size = solve->geometry.size;
    *support = NULL;
    if (option_choice(&plan->options, OPTION_SUPPORT) != SUPPORT_NONE) {
        *support = malloc(size * size * sizeof **support);
        if (!*support) {
            return problem_no_memory(problem);
        }
    }
    *constraints = (tomo_constraints){
        .min = number_or(&plan->options, OPTION_MIN, -INFINITY),
        .max = number_or(&plan->options, OPTION_MAX, INFINITY),
        .support = *support,
    };
    return !*support || mark_support(solve, *support, problem);
}

static bool check_descent(tomo_status status, double step, struct problem *problem)
{
    if (status == TOMO_DIVERGED && step > 0) {
        return problem_set(problem, PROBLEM_DIVERGED, "step",
                           "The descent diverged: step is %g, which is too long. Give a shorter "
                           "one, or leave step out and it is chosen for you.",
                           step);
    }
    return problem_check(problem, status);
}

bool solve_gd(struct solve *solve, struct problem *problem)
{
    struct options *given = &solve->run->plan.options;
    tomo_operator *projector = solve->projector;
    tomo_constraints constraints;
    bool *support = NULL;
    tomo_gd_options options = {
        .penalty = option_choice(given, OPTION_PENALTY),
        .penalty_on =
            option_is_set(given, OPTION_PENALTY_ON) ? option_choice(given, OPTION_PENALTY_ON) : 0,
        .weight = number_or_auto(given, OPTION_WEIGHT),
        .delta = number_or_auto(given, OPTION_DELTA),
        .step = option_number(given, OPTION_STEP),
        .constraints = &constraints,
        .tolerance = option_number(given, OPTION_TOLERANCE),
        .max_iterations = (int)option_count(given, OPTION_MAX_ITERATIONS),
        .monitor = solve->monitor,
    };
    bool chooses_its_end = options.max_iterations == 0;
    bool solved =
        make_constraints(solve, &constraints, &support, problem) &&
        problem_check(problem, tomo_gd_choose(projector, solve->data, &options)) &&
        settle_auto(given, OPTION_WEIGHT, options.weight, problem) &&
        settle_auto(given, OPTION_DELTA, options.delta, problem) &&
        options_settle_number(given, OPTION_MAX_ITERATIONS, options.max_iterations, problem) &&
        check_descent(tomo_gd(projector, solve->data, &options, solve->image, &solve->outcome),
                      options.step, problem);
    if (chooses_its_end && solve->outcome.stop_reason == TOMO_STOP_ITERATION_LIMIT) {
        solve->outcome.stop_reason = TOMO_STOP_AUTOMATIC;
    }
    free(support);
    return solved;
}

static bool settle_directional(struct solve *solve, tomo_directional *directional,
                               struct problem *problem)
{
    struct options *given = &solve->run->plan.options;
    if (!option_is_set(given, OPTION_DIRECTIONAL)) {
        return true;
    }
    bool settled = problem_check(problem, tomo_follow_wedge(&solve->geometry, directional)) &&
                   settle_auto(given, OPTION_DIRECTIONAL, directional->ratio, problem);
    directional->ratio = option_number(given, OPTION_DIRECTIONAL);
    return settled;
}

static bool solve_any_object(struct solve *solve, tomo_tv_options *options, struct problem *problem)
{
    /* Noise lies in the measured direction, where the two terms together keep the usual weight. */
    double share = isnan(options->weight) ? 1 / (1 + options->directional.ratio) : 1;
    tomo_status status = tomo_tv_choose(solve->projector, solve->data, options);
    options->weight *= share;
    return problem_check(problem, status) &&
           settle_auto(&solve->run->plan.options, OPTION_WEIGHT, options->weight, problem) &&
           problem_check(problem, tomo_tv(solve->projector, solve->data, options, solve->image,
                                          &solve->outcome));
}

static bool solve_one_material(struct solve *solve, const tomo_tv_options *common,
                               struct problem *problem)
{
    struct run *run = solve->run;
    tomo_material_options options = {
        .attenuation = option_number(&run->plan.options, OPTION_MATERIAL),
        .weight = common->weight,
        .directional = common->directional,
        .constraints = common->constraints,
        .tolerance = common->tolerance,
        .max_iterations = common->max_iterations,
        .instructions = run->workplace->limits->instructions,
        .team = run->workplace->team,
        .monitor = common->monitor,
    };
    return problem_check(problem, tomo_material_choose(&solve->geometry, solve->data, &options)) &&
           settle_auto(&run->plan.options, OPTION_WEIGHT, options.weight, problem) &&
           problem_check(problem, tomo_material_tv(&solve->geometry, solve->data, &options,
                                                   solve->image, &solve->outcome)) &&
           problem_check(problem, tomo_measure_residual(solve->projector, solve->data, solve->image,
                                                        &solve->outcome));
}

bool solve_tv(struct solve *solve, struct problem *problem)
{
    struct options *given = &solve->run->plan.options;
    tomo_constraints constraints;
    bool *support = NULL;
    tomo_tv_options options = {
        .weight = number_or_auto(given, OPTION_WEIGHT),
        .constraints = &constraints,
        .tolerance = option_number(given, OPTION_TOLERANCE),
        .max_iterations = (int)option_count(given, OPTION_MAX_ITERATIONS),
        .monitor = solve->monitor,
    };
    bool solved =
        make_constraints(solve, &constraints, &support, problem) &&
        settle_directional(solve, &options.directional, problem) &&
        run_settle_material(solve->run, problem) &&
        (option_number(given, OPTION_MATERIAL) > 0 ? solve_one_material(solve, &options, problem)
                                                   : solve_any_object(solve, &options, problem));
    free(support);
    return solved;
}
