#include "server/jobs/methods.h"

#include <stdlib.h>

static bool solve_automatically(struct solve *solve, struct problem *problem)
{
    tomo_lsqr_auto_options options = {.monitor = solve->monitor};
    tomo_lsqr_choice choice;
    if (!problem_check(problem, tomo_lsqr_auto(solve->projector, solve->data, &options,
                                               solve->image, &solve->outcome, &choice))) {
        return false;
    }
    struct json_builder chosen = json_object();
    json_put_number(&chosen, "noise", choice.noise);
    json_put_number(&chosen, "smoothing", choice.smoothing);
    json_put_number(&chosen, "iterations", choice.iterations);
    json_put(solve->result, "automatic", json_finish(&chosen));
    return true;
}

static bool solve_lsqr(struct solve *solve, struct problem *problem)
{
    const struct options *given = &solve->run->plan.options;
    if (!option_is_set(given, OPTION_MAX_ITERATIONS)) {
        return solve_automatically(solve, problem);
    }
    tomo_lsqr_options options = {
        .damp = option_number(given, OPTION_DAMP),
        .atol = option_number(given, OPTION_ATOL),
        .btol = option_number(given, OPTION_BTOL),
        .max_iterations = (int)option_count(given, OPTION_MAX_ITERATIONS),
        .monitor = solve->monitor,
    };
    return problem_check(
        problem, (option_flag(given, OPTION_PRECONDITION) ? tomo_lsqr_preconditioned : tomo_lsqr)(
                     solve->projector, solve->data, &options, solve->image, &solve->outcome));
}

/* In exact arithmetic CG's iterates are LSQR's, so the two share their automatic form. */
static bool solve_cg(struct solve *solve, struct problem *problem)
{
    const struct options *given = &solve->run->plan.options;
    if (!option_is_set(given, OPTION_MAX_ITERATIONS)) {
        return solve_automatically(solve, problem);
    }
    tomo_cg_options options = {
        .ridge = option_number(given, OPTION_RIDGE),
        .tolerance = option_number(given, OPTION_TOLERANCE),
        .max_iterations = (int)option_count(given, OPTION_MAX_ITERATIONS),
        .monitor = solve->monitor,
    };
    return problem_check(
        problem, tomo_cg(solve->projector, solve->data, &options, solve->image, &solve->outcome));
}

static bool solve_fbp(struct solve *solve, struct problem *problem)
{
    struct run *run = solve->run;
    tomo_fbp_options options = {
        .filter = option_choice(&run->plan.options, OPTION_FILTER),
        .instructions = run->workplace->limits->instructions,
        .team = run->workplace->team,
        .monitor = solve->monitor,
    };
    solve->outcome.stop_reason = TOMO_STOP_DIRECT;
    return problem_check(problem,
                         tomo_fbp(&solve->geometry, solve->data, &options, solve->image)) &&
           problem_check(problem, tomo_measure_residual(solve->projector, solve->data, solve->image,
                                                        &solve->outcome));
}

/* The choice needs the singular values, so where it lowers the rank the problem is solved again. */
static bool settle_rank(struct solve *solve, size_t *rank, double *values, struct problem *problem)
{
    size_t largest = *rank;
    tomo_status status = tomo_tsvd_choose(solve->projector, solve->data, values, rank);
    if (status == TOMO_OK && *rank < largest) {
        status = tomo_tsvd(solve->projector, solve->data, &(tomo_tsvd_options){.rank = *rank},
                           solve->image, values, &solve->outcome);
    }
    return problem_check(problem, status) &&
           options_settle_number(&solve->run->plan.options, OPTION_RANK, (double)*rank, problem);
}

static bool solve_tsvd(struct solve *solve, struct problem *problem)
{
    const struct plan *plan = &solve->run->plan;
    tomo_tsvd_options options = {.rank = plan_largest_rank(plan), .monitor = solve->monitor};
    double *values = malloc(options.rank * sizeof *values);
    if (!values) {
        return problem_no_memory(problem);
    }
    bool solved = problem_check(problem, tomo_tsvd(solve->projector, solve->data, &options,
                                                   solve->image, values, &solve->outcome)) &&
                  (!option_is_auto(&plan->options, OPTION_RANK) ||
                   settle_rank(solve, &options.rank, values, problem));
    if (solved) {
        json_put(solve->result, "singular_values",
                 cJSON_CreateDoubleArray(values, (int)options.rank));
    }
    free(values);
    return solved;
}

static bool solve_adrt_fmg(struct solve *solve, struct problem *problem)
{
    const struct plan *plan = &solve->run->plan;
    tomo_adrt_fmg_options options = {
        .size = plan->geometry.size,
        .pixel_size = plan->geometry.pixel_size,
        .max_iterations = (int)option_count(&plan->options, OPTION_MAX_ITERATIONS),
        .team = solve->run->workplace->team,
        .monitor = solve->monitor,
    };
    return problem_check(problem,
                         tomo_adrt_fmg(solve->data, &options, solve->image, &solve->outcome));
}

bool solve_by_method(struct solve *solve, struct problem *problem)
{
    static bool (*const solvers[METHOD_COUNT])(struct solve *, struct problem *) = {
        [METHOD_LSQR] = solve_lsqr,         [METHOD_CG] = solve_cg, [METHOD_FBP] = solve_fbp,
        [METHOD_TSVD] = solve_tsvd,         [METHOD_GD] = solve_gd, [METHOD_TV] = solve_tv,
        [METHOD_ADRT_FMG] = solve_adrt_fmg,
    };
    return solvers[option_choice(&solve->run->plan.options, OPTION_METHOD)](solve, problem);
}
