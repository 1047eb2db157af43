/* One slice of a job again, about another centre of rotation, to look at and not to keep. */
#include <stdlib.h>
#include <string.h>

#include "server/jobs/jobs.h"

/* Roughly, for each pixel and view, with the preparing. */
static const double seconds_per_product = 2e-9;

struct trial {
    struct plan plan; /* first, since the library's callbacks get the plan */
    float *image;
};

static size_t image_bytes(const struct plan *plan)
{
    return plan->recipe.size * plan->recipe.size * sizeof(float);
}

static bool keep_image(void *context, const tomo_block *block)
{
    struct trial *trial = context;
    trial->image = malloc(image_bytes(&trial->plan));
    if (trial->image) {
        memcpy(trial->image, block->image, image_bytes(&trial->plan));
    }
    return trial->image || problem_no_memory(&trial->plan.failure);
}

static bool affords(const struct plan *plan, struct allowance *allowance, struct problem *problem)
{
    double pixels = (double)(plan->recipe.size * plan->recipe.size);
    struct cost cost = {
        plan->estimate.padded_bytes + 3 * (double)image_bytes(plan),
        pixels * (double)(plan->estimate.view_count * plan->estimate.joint_slices) *
            seconds_per_product,
    };
    return allowance_covers(allowance, NULL, cost, problem);
}

float *job_try_center(const struct job *job, size_t slice, double center,
                      const struct workplace *workplace, struct allowance *allowance, size_t *size,
                      struct problem *problem)
{
    struct plan stored = {workplace->inputs, workplace->limits,
                          .environment = {.team = workplace->team, .take_block = keep_image}};
    struct trial trial = {0};
    tomo_reconstruction *reconstruction = NULL;
    if (plan_load(&stored, job, false, problem) &&
        plan_trial(&stored, slice, center, &trial.plan, problem) &&
        affords(&trial.plan, allowance, problem)) {
        trial.plan.recipe.assumed = 0;
        reconstruction = plan_reconstruction_new(&trial.plan, problem);
    }
    if (reconstruction &&
        !plan_check(&trial.plan, tomo_reconstruction_solve(reconstruction, 0, 1), problem)) {
        free(trial.image);
        trial.image = NULL;
    }
    *size = trial.plan.recipe.size;
    tomo_reconstruction_free(reconstruction);
    plan_clear(&trial.plan);
    plan_clear(&stored);
    return trial.image;
}
