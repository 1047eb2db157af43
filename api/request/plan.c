#include "api/request/plan.h"

#include <stdlib.h>

#include "api/formats/npy/npy.h"
#include "api/request/steps.h"

static bool require_file(const struct plan *plan, enum option file, enum option cause,
                         struct problem *problem)
{
    const char *name = option_table[file].name;
    return option_is_set(&plan->options, file) ||
           problem_set(problem, PROBLEM_MISSING_OPTION, name,
                       "%s is missing, and %s=%s needs it. With curl, add -F %s=@FILE.", name,
                       option_table[cause].name, option_text(&plan->options, cause), name);
}

static bool require_files(const struct plan *plan, struct problem *problem)
{
    enum option subject = plan->kind == KIND_PROJECT ? OPTION_IMAGE : OPTION_SINOGRAM;
    return (plan->kind == KIND_MATRIX || require_file(plan, subject, OPTION_KIND, problem)) &&
           (plan->geometry_kind != GEOMETRY_MATRIX ||
            require_file(plan, OPTION_MATRIX, OPTION_GEOMETRY, problem));
}

static bool open_input(struct plan *plan, enum option option, struct problem *problem)
{
    char name[FILE_NAME_SIZE];
    struct source *source =
        plan->opener.open(plan->opener.context, input_file_name(option, name), problem);
    if (option != OPTION_MATRIX) {
        return npy_open(source, option_table[option].name, &plan->inputs[option], problem);
    }
    plan->matrix = source;
    return source && matrix_file_shape(source, &plan->matrix_shape, problem);
}

static bool open_inputs(struct plan *plan, struct problem *problem)
{
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        if (option_is_set(&plan->options, option) && !open_input(plan, option, problem)) {
            return false;
        }
    }
    return true;
}

/* The ADRT has rays only where it is given a sinogram with angles to resample. */
static bool find_rays(struct plan *plan, struct problem *problem)
{
    static const enum option of_rays[] = {
        OPTION_ANGLES,         OPTION_ANGLE_RANGE, OPTION_ANGLE_ENDPOINT, OPTION_ANGLE_UNIT,
        OPTION_VIEWS,          OPTION_ARC,         OPTION_LAYOUT,         OPTION_DETECTOR_BINS,
        OPTION_CENTER,         OPTION_BIN_SIZE,    OPTION_DATA,           OPTION_FLAT,
        OPTION_DARK,           OPTION_SLICES,      OPTION_BINNING,        OPTION_RINGS,
        OPTION_BEAM_HARDENING,
    };
    const struct options *options = &plan->options;
    if (plan->geometry_kind != GEOMETRY_ADRT) {
        plan->has_rays = plan->geometry_kind != GEOMETRY_MATRIX;
        return true;
    }
    plan->has_rays =
        option_is_set(options, OPTION_SINOGRAM) &&
        (option_is_set(options, OPTION_ANGLES) || option_is_set(options, OPTION_ANGLE_RANGE));
    for (size_t index = 0; !plan->has_rays && index < sizeof of_rays / sizeof *of_rays; index++) {
        if (!leave_unused(plan, of_rays[index],
                          "with geometry=adrt it applies only to a sinogram that comes with angles",
                          problem)) {
            return false;
        }
    }
    return true;
}

bool plan_complete_options(struct plan *plan, struct problem *problem)
{
    if (!apply_implications(&plan->options, problem) ||
        !options_complete(&plan->options, problem)) {
        return false;
    }
    plan->kind = option_choice(&plan->options, OPTION_KIND);
    plan->geometry_kind = option_choice(&plan->options, OPTION_GEOMETRY);
    return find_rays(plan, problem);
}

bool plan_make(struct plan *plan, struct problem *problem)
{
    plan->warnings = json_array();
    return require_files(plan, problem) && open_inputs(plan, problem) &&
           (!plan->has_rays || count_angles(plan, problem)) && plan_shapes(plan, problem) &&
           (!plan->has_rays || plan_angles(plan, problem)) && plan_geometry(plan, problem) &&
           plan_slices(plan, problem) && plan_views(plan, problem) &&
           plan_measuring(plan, problem) && plan_method(plan, problem) &&
           check_coverage(plan, problem) && plan_memory(plan, problem) &&
           check_storing(plan, problem);
}

void plan_clear(struct plan *plan)
{
    options_clear(&plan->options);
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        array_close(&plan->inputs[option]);
    }
    source_free(plan->matrix);
    cJSON_Delete(plan->warnings.value);
    free(plan->slice_rows);
    free(plan->angles);
    free(plan->kept_views);
    free(plan->kept_angles);
    *plan = (struct plan){0};
}

bool default_to(struct plan *plan, enum option option, double number, struct problem *problem)
{
    return option_is_set(&plan->options, option) || !option_applies(&plan->options, option) ||
           options_settle_number(&plan->options, option, number, problem);
}

bool leave_unused(struct plan *plan, enum option option, const char *reason,
                  struct problem *problem)
{
    const char *name = option_table[option].name;
    if (plan->options.origins[option] == ORIGIN_GIVEN) {
        return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, name,
                           "%s would be ignored: %s. Leave it out.", name, reason);
    }
    options_drop(&plan->options, option);
    return true;
}

struct plane stack_plane(const struct stack *stack, size_t row)
{
    struct plane plane = stack->plane;
    plane.first += row * stack->row_stride;
    return plane;
}
