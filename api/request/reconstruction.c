/* Handing a plan to the core library, to complete its recipe or to run it. */
#include <string.h>

#include "api/request/planning.h"

static const tomo_data *data_of(const struct plan *plan)
{
    return BIT(plan->kind) & SOLVING_KINDS ? &plan->data : NULL;
}

/* Images that are measured are held whole, and a cone's with their reference. */
static size_t reserved_bytes(const struct plan *plan)
{
    size_t held = (size_t)plan_variant_count(plan);
    held += plan->geometry == TOMO_SCAN_CONE && (held || plan->reference.row_count) ? 2 : 0;
    size_t area = plan->recipe.size * plan->recipe.size;
    return band_bytes(plan) + held * plan->slice_count * area * sizeof(float);
}

bool complete_recipe(struct plan *plan, struct problem *problem)
{
    plan->environment.reserved_bytes = reserved_bytes(plan);
    tomo_status status =
        tomo_recipe_complete(&plan->recipe, data_of(plan), &plan->environment, &plan->estimate);
    return plan_check(plan, status, problem);
}

tomo_reconstruction *plan_reconstruction_new(struct plan *plan, struct problem *problem)
{
    tomo_reconstruction *reconstruction = NULL;
    bool is_study = plan->recipe.method == TOMO_METHOD_NONE;
    /* A cone's slabs and padding take what memory is left. */
    if (!is_study && plan->geometry == TOMO_SCAN_CONE) {
        plan->environment.reserved_bytes = reserved_bytes(plan);
    }
    /* The library warns of missing angles anew: it may have replaced them, or know a remedy. */
    if (!is_study && (plan->recipe.assumed & TOMO_ASSUMED_SOUND)) {
        withdraw_missing_angles(plan->warnings.value);
    }
    tomo_status status =
        tomo_reconstruction_new(&plan->recipe, data_of(plan), &plan->environment, &reconstruction);
    if (is_study && !isnan(plan->recipe.angle_range[0])) {
        withdraw_missing_angles(plan->warnings.value);
    }
    status = status == TOMO_OK ? keep_found_shifts(plan, reconstruction) : status;
    if (!plan_check(plan, status, problem)) {
        tomo_reconstruction_free(reconstruction);
        return NULL;
    }
    tomo_reconstruction_estimate(reconstruction, &plan->estimate);
    return reconstruction;
}

struct shape plan_data_shape(const struct plan *plan)
{
    struct shape shape = {.rank = plan->estimate.data_rank};
    memcpy(shape.extents, plan->estimate.data_shape, sizeof shape.extents);
    return shape;
}
