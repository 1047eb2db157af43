/* A job's X, made again for a request. */
#include <math.h>

#include "server/jobs/jobs.h"

/* X takes no more than the job did, except that of a cone, whose job may have had only slabs. */
static bool affords_matrix(struct plan *plan, const struct job *job, struct allowance *allowance,
                           struct cost cost, struct problem *problem)
{
    static const double seconds_per_byte = 4e-9;
    static const double seconds_per_voxel_and_view = 3e-9;
    double bytes = job->memory_bytes;
    if (plan->geometry == TOMO_SCAN_CONE) {
        tomo_recipe copy = plan->recipe;
        /* Without a limit, since the allowance refuses in the words for a request. */
        tomo_environment environment = {.struct_size = sizeof environment};
        if (!problem_check(problem,
                           tomo_recipe_complete(&copy, NULL, &environment, &plan->estimate))) {
            return false;
        }
        bytes = plan->estimate.bytes;
        cost.seconds += pow((double)copy.size, 2) * (double)copy.height *
                        (double)plan->estimate.view_count * seconds_per_voxel_and_view;
    }
    cost.bytes += bytes;
    cost.seconds += bytes * seconds_per_byte;
    return allowance_covers(allowance, NULL, cost, problem);
}

tomo_reconstruction *job_matrix_new(const struct job *job, const struct workplace *workplace,
                                    struct allowance *allowance, struct cost more,
                                    struct problem *problem)
{
    struct plan plan = {workplace->inputs, workplace->limits, .environment.team = workplace->team};
    tomo_reconstruction *reconstruction = NULL;
    if (plan_load(&plan, job, false, problem)) {
        bool has_one_form = plan.recipe.model == TOMO_MODEL_DEPTH_WEIGHTED;
        /* A reconstruction turns the projections upright before X sees them. */
        plan.recipe.tilt = BIT(plan.kind) & SOLVING_KINDS ? TOMO_UNSET : plan.recipe.tilt;
        plan.kind = KIND_MATRIX;
        plan.recipe.method = TOMO_METHOD_NONE;
        plan.recipe.form = has_one_form ? TOMO_FORM_AUTO : TOMO_FORM_MATRIX_FREE;
        reconstruction = affords_matrix(&plan, job, allowance, more, problem)
                             ? plan_reconstruction_new(&plan, problem)
                             : NULL;
    }
    plan_clear(&plan);
    return reconstruction;
}
