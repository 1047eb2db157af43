/* Which slices are reconstructed, and those slices of an image or a reference. */
#include <stdio.h>
#include <stdlib.h>

#include "api/options/value.h"
#include "api/request/planning.h"

/* What `slices` picks from, and its name in messages. */
struct whole {
    size_t count;
    const char *name;
    const char *unit;
};

/* A cone is measured in as many slices as its reference has. */
static bool takes_all(const struct plan *plan)
{
    return plan->geometry == TOMO_SCAN_CONE ? plan->reference.row_count != 1
                                            : plan->kind == KIND_RECONSTRUCT;
}

static bool default_slices(struct plan *plan, size_t count, struct problem *problem)
{
    if (option_is_set(&plan->options, OPTION_SLICES) ||
        !option_applies(&plan->options, OPTION_SLICES) || count == 1) {
        return true;
    }
    char text[32];
    snprintf(text, sizeof text, takes_all(plan) ? "0:%zu" : "%zu",
             takes_all(plan) ? count : count / 2);
    return options_settle_text(&plan->options, OPTION_SLICES, text, problem);
}

static bool select_range(struct plan *plan, struct whole whole, struct selected_range range,
                         struct problem *problem)
{
    size_t end = range.to == SIZE_MAX ? whole.count : range.to;
    if (range.from >= whole.count || end > whole.count) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "slices",
                           "slices reaches %s %zu, but the %s's %ss are 0 to %zu.", whole.unit,
                           range.from >= whole.count ? range.from : end - 1, whole.name, whole.unit,
                           whole.count - 1);
    }
    for (size_t slice = range.from; slice < end; slice += range.step) {
        if (plan->slice_count == whole.count) {
            return problem_set(problem, PROBLEM_INVALID_OPTION, "slices",
                               "slices names more than the %s's %zu %ss. Name each once.",
                               whole.name, whole.count, whole.unit);
        }
        plan->slice_rows[plan->slice_count++] = slice;
    }
    return true;
}

static bool select_slices(struct plan *plan, struct whole whole, struct problem *problem)
{
    plan->slice_rows = calloc(whole.count, sizeof *plan->slice_rows);
    if (!plan->slice_rows) {
        return problem_no_memory(problem);
    }
    const char *text = option_text(&plan->options, OPTION_SLICES);
    plan->slice_count = text ? 0 : 1;
    struct selected_range range;
    while (text && selection_next(&text, &range)) {
        if (!select_range(plan, whole, range, problem)) {
            return false;
        }
    }
    plan->recipe.slices = plan->echoed.slices = plan->slice_rows;
    plan->recipe.slice_count = plan->echoed.slice_count = plan->slice_count;
    return true;
}

static bool check_single_slice(const struct plan *plan, struct problem *problem)
{
    bool has_reference = option_is_set(&plan->options, OPTION_REFERENCE);
    return plan->slice_count == 1 || (plan->kind == KIND_RECONSTRUCT && !has_reference) ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "slices",
                       "slices picks %zu rows, but %s%s is for one. Name it, as in slices=%zu.",
                       plan->slice_count, has_reference ? "a reference" : "kind=",
                       has_reference ? "" : option_text(&plan->options, OPTION_KIND),
                       plan->sinogram.row_count / 2);
}

static bool check_reference_slices(const struct plan *plan, size_t height, struct problem *problem)
{
    size_t count = plan->reference.row_count;
    return count == 0 || count == height || count == plan->slice_count ||
           problem_set(problem, PROBLEM_SHAPE_MISMATCH, "reference",
                       "reference has %zu slices, but the volume has %zu, and the result %zu. It "
                       "must have as many as one of them.",
                       count, height, plan->slice_count);
}

bool plan_slices(struct plan *plan, struct problem *problem)
{
    bool is_cone = plan->geometry == TOMO_SCAN_CONE;
    struct whole whole = is_cone ? (struct whole){0, "volume", "slice"}
                                 : (struct whole){plan->sinogram.row_count, "sinogram", "row"};
    return (!is_cone || find_height(plan, &whole.count, problem)) &&
           default_slices(plan, whole.count, problem) && select_slices(plan, whole, problem) &&
           (is_cone ? check_reference_slices(plan, whole.count, problem)
                    : check_single_slice(plan, problem));
}

float *plan_read_image(const struct plan *plan, enum option input, struct problem *problem)
{
    const struct stack *stack = input == OPTION_IMAGE ? &plan->image : &plan->reference;
    size_t count = input == OPTION_IMAGE ? stack->row_count : plan->slice_count;
    bool is_whole = input == OPTION_REFERENCE && stack->row_count == plan->recipe.height;
    size_t area = stack->plane.row_count * stack->plane.column_count;
    float *values = calloc(count, area * sizeof *values);
    bool read = values || problem_no_memory(problem);
    for (size_t slice = 0; values && read && slice < count; slice++) {
        struct plane plane = stack->plane;
        plane.first += (is_whole ? plan->slice_rows[slice] : slice) * stack->row_stride;
        read = array_read_plane(&plan->inputs[input], &plane, values + slice * area, problem);
    }
    if (!read) {
        free(values);
    }
    return read ? values : NULL;
}
