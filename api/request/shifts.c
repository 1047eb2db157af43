/* The views' shifts: from a file, or from the list that a job's leading part has found. */
#include <stdlib.h>
#include <string.h>

#include "api/request/planning.h"

bool plan_shifts(struct plan *plan, struct problem *problem)
{
    const struct array *file = &plan->inputs[OPTION_SHIFTS];
    const cJSON *list = plan->options.values[OPTION_SHIFTS];
    if (!file->source && !cJSON_IsArray(list)) {
        return true;
    }
    if (file->source &&
        (shape_count(&file->shape) != plan->view_count || long_axes(file).count > 1)) {
        char text[SHAPE_TEXT_SIZE];
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "shifts",
                           "shifts holds %s numbers, but it must be one row or one column with one "
                           "for each of the %zu views.",
                           shape_text(&file->shape, text), plan->view_count);
    }
    plan->shifts = calloc(plan->view_count, sizeof *plan->shifts);
    if (!plan->shifts) {
        return problem_no_memory(problem);
    }
    if (file->source) {
        return array_check_values(file, "shifts", problem) &&
               array_read_doubles(file, 0, plan->view_count, plan->shifts, problem);
    }
    size_t view = 0;
    for (const cJSON *item = list->child; item && view < plan->view_count; item = item->next) {
        plan->shifts[view++] = item->valuedouble;
    }
    return true;
}

tomo_status keep_found_shifts(struct plan *plan, const tomo_reconstruction *reconstruction)
{
    const double *found = tomo_reconstruction_shifts(reconstruction);
    if (!found || plan->shifts) {
        return TOMO_OK;
    }
    size_t bytes = plan->view_count * sizeof *found;
    plan->shifts = malloc(bytes);
    plan->recipe.shifts = plan->shifts ? memcpy(plan->shifts, found, bytes) : NULL;
    return plan->shifts ? TOMO_OK : TOMO_NO_MEMORY;
}
