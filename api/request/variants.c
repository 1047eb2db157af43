/* The reconstructions that another kind of job is made of. */
#include <math.h>

#include "api/request/plan.h"

/* The ADRT's resampling and FBP take the same parallel scan, so each method gets the one it needs.
 */
static enum geometry geometry_for(const struct plan *plan, enum method method)
{
    if (plan->geometry_kind == GEOMETRY_PARALLEL && method == METHOD_ADRT_FMG) {
        return GEOMETRY_ADRT;
    }
    bool is_resampled = plan->geometry_kind == GEOMETRY_ADRT && plan->has_rays;
    return is_resampled && method == METHOD_FBP ? GEOMETRY_PARALLEL : plan->geometry_kind;
}

int plan_variant_count(const struct plan *plan)
{
    return plan->kind == KIND_COMPARE      ? option_length(&plan->options, OPTION_METHOD)
           : plan->kind == KIND_DOSE_STUDY ? option_length(&plan->options, OPTION_VIEWS)
                                           : 0;
}

static bool vary_method(const struct plan *plan, int index, struct options *options,
                        struct problem *problem)
{
    enum method method = index < plan_variant_count(plan)
                             ? option_choice_at(&plan->options, OPTION_METHOD, index)
                             : METHOD_FBP;
    return options_settle_choice(options, OPTION_METHOD, method, problem) &&
           options_settle_choice(options, OPTION_GEOMETRY, geometry_for(plan, method), problem);
}

static bool vary_views(const struct plan *plan, int index, struct options *options,
                       struct problem *problem)
{
    double count = index < plan_variant_count(plan)
                       ? option_item(&plan->options, OPTION_VIEWS, index)
                       : (double)plan->geometry.view_count;
    return options_settle_number(options, OPTION_VIEWS, count, problem);
}

bool plan_variant(const struct plan *plan, int index, struct plan *variant, struct problem *problem)
{
    *variant = (struct plan){.opener = plan->opener, .limits = plan->limits};
    struct options *options = &variant->options;
    return options_merge(options, &plan->options, ORIGIN_DEFAULT, ORIGIN_INHERITED, problem) &&
           options_settle_choice(options, OPTION_KIND, KIND_RECONSTRUCT, problem) &&
           (plan->kind == KIND_COMPARE ? vary_method : vary_views)(plan, index, options, problem) &&
           plan_complete_options(variant, problem) && plan_make(variant, problem);
}

int plan_standard(const struct plan *plan)
{
    int count = plan_variant_count(plan);
    if (plan->kind == KIND_DOSE_STUDY) {
        double most = option_item(&plan->options, OPTION_VIEWS, count - 1);
        return most < (double)plan->geometry.view_count ? count : count - 1;
    }
    if (!plan->has_rays || plan->geometry.model == TOMO_MODEL_DEPTH_WEIGHTED) {
        return 0;
    }
    int index = 0;
    while (index < count && option_choice_at(&plan->options, OPTION_METHOD, index) != METHOD_FBP) {
        index++;
    }
    return index;
}

int plan_variant_run_count(const struct plan *plan)
{
    int count = plan_variant_count(plan);
    return count + (count > 0 && !option_is_set(&plan->options, OPTION_REFERENCE) &&
                    plan_standard(plan) == count);
}

/* How much padding the data call for is known only when they are solved. It may double the sides.
 */
static double peak_bytes(const struct plan *plan)
{
    bool may_pad = option_choice(&plan->options, OPTION_PADDING) == PADDING_AUTO;
    return plan->memory_bytes * (may_pad ? 4 : 1);
}

/* The table lets these through by the method, whose other options may then leave them unused. */
static const enum option droppable[] = {OPTION_PRECONDITION, OPTION_WEIGHT};
#define DROPPABLE_COUNT (sizeof droppable / sizeof *droppable)

static bool check_used(const struct options *options, const bool *is_used, struct problem *problem)
{
    for (size_t index = 0; index < DROPPABLE_COUNT; index++) {
        const char *name = option_table[droppable[index]].name;
        if (!is_used[index] && options->origins[droppable[index]] == ORIGIN_GIVEN) {
            return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, name,
                               "%s would be ignored: with the other options, none of the methods "
                               "uses it. Leave it out.",
                               name);
        }
    }
    return true;
}

/* The variants run one after another, beside what the job itself holds. */
bool plan_check_variants(const struct plan *plan, double *memory_bytes, struct problem *problem)
{
    double largest = 0;
    bool checked = true;
    bool is_used[DROPPABLE_COUNT] = {false};
    int count = plan_variant_run_count(plan);
    for (int index = 0; checked && index < count; index++) {
        struct plan variant;
        checked = plan_variant(plan, index, &variant, problem);
        largest = fmax(largest, peak_bytes(&variant));
        for (size_t option = 0; option < DROPPABLE_COUNT; option++) {
            is_used[option] |= option_is_set(&variant.options, droppable[option]);
        }
        plan_clear(&variant);
    }
    *memory_bytes = fmin(count > 0 ? plan->memory_bytes + largest : peak_bytes(plan),
                         (double)plan->limits->memory_bytes);
    return checked && (count == 0 || check_used(&plan->options, is_used, problem));
}
