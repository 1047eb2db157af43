#include "api/request/plan.h"

#include <stdlib.h>
#include <string.h>

#include "api/formats/npy/npy.h"
#include "api/request/planning.h"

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
        if (option_has_file(&plan->options, option) && !open_input(plan, option, problem)) {
            return false;
        }
    }
    return true;
}

/* The ADRT has rays only where it is given a sinogram with angles to resample. */
static bool find_rays(struct plan *plan, struct problem *problem)
{
    static const enum option of_rays[] = {
        OPTION_ANGLES,     OPTION_ANGLE_RANGE, OPTION_ANGLE_ENDPOINT,
        OPTION_ANGLE_UNIT, OPTION_VIEWS,       OPTION_ARC,
        OPTION_LAYOUT,     OPTION_AXIS,        OPTION_DETECTOR_BINS,
        OPTION_CENTER,     OPTION_BIN_SIZE,    OPTION_DATA,
        OPTION_FLAT,       OPTION_DARK,        OPTION_SLICES,
        OPTION_BINNING,    OPTION_RINGS,       OPTION_BEAM_HARDENING,
        OPTION_CROP,       OPTION_AIR,         OPTION_TILT,
        OPTION_SHIFTS,     OPTION_ROTATION,    OPTION_PHASE,
        OPTION_CENTER_ROW, OPTION_ROW_SIZE,
    };
    const struct options *options = &plan->options;
    if (plan->geometry != TOMO_SCAN_ADRT) {
        plan->has_rays = plan->geometry != TOMO_SCAN_MATRIX;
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

static bool read_kind(struct plan *plan, struct problem *problem)
{
    plan->kind = option_choice(&plan->options, OPTION_KIND);
    plan->geometry = option_choice(&plan->options, OPTION_GEOMETRY);
    return find_rays(plan, problem);
}

bool plan_complete_options(struct plan *plan, struct problem *problem)
{
    return apply_implications(&plan->options, problem) &&
           options_complete(&plan->options, problem) && read_kind(plan, problem);
}

/* Finds where the samples lie in the files. */
static bool read_inputs(struct plan *plan, struct problem *problem)
{
    bool has_vectors = option_is_set(&plan->options, OPTION_VECTORS);
    return open_inputs(plan, problem) &&
           (!plan->has_rays || (has_vectors ? count_vectors : count_angles)(plan, problem)) &&
           plan_shapes(plan, problem) &&
           (!plan->has_rays || (has_vectors ? plan_vectors : plan_angles)(plan, problem)) &&
           plan_shifts(plan, problem) && plan_ray_weights(plan, problem) &&
           plan_frames(plan, problem);
}

bool plan_make(struct plan *plan, struct problem *problem)
{
    plan->warnings = json_array();
    return require_files(plan, problem) && check_automatic(plan, problem) &&
           read_inputs(plan, problem) && check_options(plan, problem) &&
           plan_recipe(plan, problem) && plan_slices(plan, problem) &&
           complete_recipe(plan, problem) &&
           (plan->kind != KIND_DOSE_STUDY || plan_dose_study(plan, problem)) &&
           plan_echo(plan, problem) && drop_unused_settings(plan, problem) &&
           drop_unused_noise_model(plan, problem);
}

static bool names_method(const struct options *said)
{
    bool names = option_is_set(said, OPTION_METHOD);
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        names |= option_is_set(said, option) && strcmp(option_table[option].group, "solving") == 0;
    }
    return names;
}

/* What neither the client nor the sinogram's file said. */
static bool find_assumptions(struct plan *plan, const struct job *job, struct problem *problem)
{
    struct options said = {0};
    bool loaded = options_load(&said, job->request, ORIGIN_INHERITED, problem) &&
                  options_load(&said, job->carried, ORIGIN_CARRIED, problem);

    /* angle_range fits either axis of a lone sinogram, so only the values can tell. */
    bool is_layout_known = option_is_set(&said, OPTION_LAYOUT) || plan->sinogram.row_count > 1 ||
                           !option_is_set(&plan->options, OPTION_ANGLE_RANGE);
    bool is_size_fixed = option_is_set(&said, OPTION_SIZE) ||
                         option_is_set(&said, OPTION_REFERENCE) || option_is_set(&said, OPTION_ROI);
    plan->recipe.chooses_size = option_is_auto(&said, OPTION_SIZE);
    plan->recipe.chooses_model = !option_is_set(&said, OPTION_MODEL);
    plan->recipe.assumed =
        TOMO_ASSUMED_SOUND | (option_is_set(&said, OPTION_DATA) ? 0 : TOMO_ASSUMED_DATA) |
        (option_is_set(&said, OPTION_CENTER) ? 0 : TOMO_ASSUMED_CENTER) |
        (option_is_set(&said, OPTION_ROTATION) ? 0 : TOMO_ASSUMED_ROTATION) |
        (option_is_set(&said, OPTION_RINGS) ? 0 : TOMO_ASSUMED_RINGS) |
        (names_method(&said) ? 0 : TOMO_ASSUMED_METHOD) | (is_size_fixed ? 0 : TOMO_ASSUMED_SIZE) |
        (option_choice(&said, OPTION_OPERATOR) == TOMO_FORM_FOURIER ? 0 : TOMO_ASSUMED_FORM) |
        (is_layout_known ? 0 : TOMO_ASSUMED_LAYOUT);
    /* About the wrong axis, a search would only find the consequences. */
    if (strstr(job->warnings, "\"axis_doubtful\"")) {
        plan->recipe.assumed &= TOMO_ASSUMED_DATA;
    }
    options_clear(&said);
    return loaded;
}

/* Loading repeats the submission's warnings, so the plan begins to keep any only afterwards. */
bool plan_load(struct plan *plan, const struct job *job, bool leads, struct problem *problem)
{
    bool loaded = options_load(&plan->options, job->options, ORIGIN_INHERITED, problem) &&
                  options_load(&plan->options, job->inputs, ORIGIN_INHERITED, problem) &&
                  read_kind(plan, problem) && read_inputs(plan, problem) &&
                  plan_recipe(plan, problem) && plan_slices(plan, problem) &&
                  (!leads || find_assumptions(plan, job, problem));
    if (plan->kind == KIND_DOSE_STUDY) {
        plan->recipe.method = plan->echoed.method = TOMO_METHOD_NONE;
    }
    plan->warnings.value = json_parse(leads ? job->warnings : "[]");
    return loaded;
}

void plan_clear(struct plan *plan)
{
    options_clear(&plan->options);
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        array_close(&plan->inputs[option]);
    }
    source_free(plan->matrix);
    cJSON_Delete(plan->warnings.value);
    free(plan->band.values);
    free(plan->slice_rows);
    free(plan->angles);
    free(plan->vectors);
    free(plan->shifts);
    tomo_scan_free(plan->scan);
    *plan = (struct plan){0};
}

bool default_to(struct plan *plan, enum option option, double number, struct problem *problem)
{
    return option_is_set(&plan->options, option) || !option_applies(&plan->options, option) ||
           options_settle_number(&plan->options, option, number, problem);
}
