#include "api/request/plan.h"

#include <stdlib.h>
#include <string.h>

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
           (plan->geometry != TOMO_SCAN_MATRIX ||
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

static bool require_distance(const struct plan *plan, enum option option, struct problem *problem)
{
    const char *name = option_table[option].name;
    return option_is_set(&plan->options, option) || !option_applies(&plan->options, option) ||
           plan->vectors ||
           problem_set(problem, PROBLEM_MISSING_OPTION, name,
                       "%s is missing. geometry=%s needs source_origin and source_detector, in "
                       "the unit of bin_size.",
                       name, option_text(&plan->options, OPTION_GEOMETRY));
}

/* The default bin_size, which has no unit, would leave the fringes as they are. */
static bool require_beam(const struct plan *plan, struct problem *problem)
{
    static const enum option needed[] = {OPTION_ENERGY, OPTION_DISTANCE, OPTION_DELTA_BETA,
                                         OPTION_BIN_SIZE};
    bool retrieves = option_choice(&plan->options, OPTION_PHASE) == TOMO_PHASE_PAGANIN;
    for (size_t index = 0; retrieves && index < sizeof needed / sizeof *needed; index++) {
        const char *name = option_table[needed[index]].name;
        if (plan->options.origins[needed[index]] <= ORIGIN_DEFAULT) {
            return problem_set(problem, PROBLEM_MISSING_OPTION, name,
                               "%s is missing. phase=paganin needs energy in keV, distance and "
                               "bin_size in millimetres, and delta_beta.",
                               name);
        }
    }
    return true;
}

/* The size is planned as the default one, and its leading part then chooses. */
static bool check_automatic(struct plan *plan, struct problem *problem)
{
    static const enum option searched[] = {OPTION_CENTER, OPTION_ROTATION, OPTION_SIZE,
                                           OPTION_TILT};
    const struct options *options = &plan->options;
    bool can_search = (BIT(plan->kind) & SOLVING_KINDS) && plan->has_rays;
    for (size_t index = 0; !can_search && index < sizeof searched / sizeof *searched; index++) {
        if (option_is_auto(options, searched[index]) &&
            !leave_unused(plan, searched[index],
                          "auto finds it only in a sinogram that is reconstructed", problem)) {
            return false;
        }
    }
    if (!can_search && plan->geometry != TOMO_SCAN_CONE &&
        !leave_unused(plan, OPTION_TILT, "only a cone's X depends on it", problem)) {
        return false;
    }
    if (!option_is_auto(options, OPTION_SIZE)) {
        return true;
    }
    if (!is_circular(options)) {
        return problem_set(
            problem, PROBLEM_INVALID_OPTION, "size",
            "auto needs a circular scan, and not a helix or vectors. Give the value.");
    }
    if (option_is_set(options, OPTION_REFERENCE) || option_is_set(options, OPTION_ROI)) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "size",
                           "size=auto does not go with a reference or roi, which count its pixels. "
                           "Give the number.");
    }
    options_drop(&plan->options, OPTION_SIZE);
    return true;
}

static bool check_lists(const struct plan *plan, struct problem *problem)
{
    static const enum option ladders[] = {OPTION_VIEWS, OPTION_PHOTONS};
    for (size_t index = 0; index < sizeof ladders / sizeof *ladders; index++) {
        const char *name = option_table[ladders[index]].name;
        if (option_length(&plan->options, ladders[index]) > 1 && plan->kind != KIND_DOSE_STUDY) {
            return problem_set(
                problem, PROBLEM_INVALID_OPTION, name,
                "%s is a list. Give one count, or set kind=dose_study to try them all.", name);
        }
    }
    return option_length(&plan->options, OPTION_METHOD) <= 1 || plan->kind == KIND_COMPARE ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "method",
                       "method is a list. Name one, or set kind=compare to run them all.");
}

static bool check_region(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    if (!option_is_set(options, OPTION_ROI)) {
        return true;
    }
    if (plan->kind == KIND_RECONSTRUCT && !option_is_set(options, OPTION_REFERENCE)) {
        return leave_unused(plan, OPTION_ROI, "without a reference there is nothing to measure",
                            problem);
    }
    size_t size = option_count(options, OPTION_SIZE);
    bool fits = option_length(options, OPTION_ROI) == 4;
    for (int axis = 0; fits && axis < 2; axis++) {
        double last = option_item(options, OPTION_ROI, axis + 2);
        fits = option_item(options, OPTION_ROI, axis) <= last && last < (double)size;
    }
    return fits ||
           problem_set(problem, PROBLEM_INVALID_OPTION, "roi",
                       "roi must be four numbers from 0 to %zu: the top row, the left column, "
                       "the bottom row and the right column.",
                       size - 1);
}

/* The table lets these through by the method, whose other settings may then leave them unused. */
static bool drop_unused(struct plan *plan, struct problem *problem)
{
    const tomo_recipe *recipe = &plan->recipe;
    bool is_automatic = recipe->method == TOMO_METHOD_LSQR && recipe->max_iterations == 0;
    return (!is_automatic || recipe->precondition ||
            leave_unused(plan, OPTION_PRECONDITION,
                         "LSQR always preconditions where it decides for itself, so without atol, "
                         "btol or max_iterations",
                         problem)) &&
           (adds_noise(&plan->options) ||
            leave_unused(plan, OPTION_SEED, "it applies only with noise or photons", problem)) &&
           (!isnan(recipe->weight) ||
            leave_unused(plan, OPTION_WEIGHT, "with penalty=none there is nothing to weigh",
                         problem));
}

bool plan_make(struct plan *plan, struct problem *problem)
{
    plan->warnings = json_array();
    return require_files(plan, problem) && check_automatic(plan, problem) &&
           read_inputs(plan, problem) && require_distance(plan, OPTION_SOURCE_ORIGIN, problem) &&
           require_distance(plan, OPTION_SOURCE_DETECTOR, problem) && check_lists(plan, problem) &&
           check_region(plan, problem) && require_beam(plan, problem) &&
           plan_recipe(plan, problem) && plan_slices(plan, problem) &&
           complete_recipe(plan, problem) &&
           (plan->kind != KIND_DOSE_STUDY || plan_dose_study(plan, problem)) &&
           plan_echo(plan, problem) && drop_unused(plan, problem) &&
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

/* The job has the warnings of its submission already, so the plan begins to keep them only now. */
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
