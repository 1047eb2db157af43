/* Between a plan and the core library: options to a recipe and back, samples in, findings out. */
#include <stdio.h>
#include <string.h>

#include "api/request/steps.h"

static void set(tomo_recipe *recipe, const struct options *options, enum option option)
{
    struct setting setting = option_table[option].setting;
    void *member = (char *)recipe + setting.offset;
    /* A flag that a stored job lacks came after that job, and so stays off. */
    bool is_known = option_is_set(options, option) ||
                    (setting.type == SETTING_FLAG && option_applies(options, option));
    switch (is_known ? setting.type : SETTING_NONE) {
    case SETTING_NUMBER:
        *(double *)member =
            option_is_auto(options, option) ? TOMO_AUTO : option_number(options, option);
        break;
    case SETTING_PAIR:
        ((double *)member)[0] =
            option_is_auto(options, option) ? TOMO_AUTO : option_item(options, option, 0);
        ((double *)member)[1] =
            option_text(options, option) ? TOMO_ALL : option_item(options, option, 1);
        break;
    case SETTING_COUNT:
        *(size_t *)member = option_count(options, option);
        break;
    case SETTING_FLAG:
        *(bool *)member = option_flag(options, option);
        break;
    case SETTING_CHOICE:
        *(int *)member = option_choice(options, option);
        break;
    case SETTING_NONE:
        break;
    }
}

static bool echo_pair(struct options *options, enum option option, const double *pair,
                      struct problem *problem)
{
    char text[64];
    snprintf(text, sizeof text, "%.17g,%.17g", pair[0], pair[1]);
    return options_settle_text(options, option,
                               pair[0] == TOMO_AUTO  ? "auto"
                               : pair[1] == TOMO_ALL ? "none"
                                                     : text,
                               problem);
}

struct change {
    const tomo_recipe *before;
    const tomo_recipe *now;
};

/* What the library has no use for becomes TOMO_UNSET. */
static bool echo(struct options *options, enum option option, struct change change,
                 struct problem *problem)
{
    struct setting setting = option_table[option].setting;
    const void *now = (const char *)change.now + setting.offset;
    const void *before = (const char *)change.before + setting.offset;
    switch (setting.type) {
    case SETTING_NUMBER: {
        double number = *(const double *)now;
        return isnan(number) || number == *(const double *)before ||
               (number == TOMO_AUTO ? options_settle_text(options, option, "auto", problem)
                                    : options_settle_number(options, option, number, problem));
    }
    case SETTING_PAIR:
        return memcmp(now, before, 2 * sizeof(double)) == 0 ||
               echo_pair(options, option, now, problem);
    case SETTING_COUNT:
        return *(const size_t *)now == *(const size_t *)before ||
               options_settle_number(options, option, (double)*(const size_t *)now, problem);
    case SETTING_FLAG:
        return *(const bool *)now == *(const bool *)before ||
               options_settle_text(options, option, *(const bool *)now ? "true" : "false", problem);
    case SETTING_CHOICE:
        return *(const int *)now == *(const int *)before ||
               options_settle_choice(options, option, *(const int *)now, problem);
    default:
        return true;
    }
}

/* A range takes the place of a list, which also told the unit and which axis holds the views. */
static bool echo_angles(const struct plan *plan, struct options *options, struct change change,
                        struct problem *problem)
{
    static const enum option implied[] = {OPTION_ANGLE_UNIT, OPTION_LAYOUT, OPTION_DETECTOR_BINS};
    const double *range = change.now->angle_range;
    if (isnan(range[0]) || range[1] == change.before->angle_range[1]) {
        return true;
    }
    char text[64];
    double unit = radians_per_unit(&plan->options);
    snprintf(text, sizeof text, "%.13g,%.13g", range[0] / unit, range[1] / unit);
    bool is_listed = option_is_set(&plan->options, OPTION_ANGLES);
    struct options told = {0};
    for (size_t index = 0; is_listed && index < sizeof implied / sizeof *implied; index++) {
        told.values[implied[index]] = plan->options.values[implied[index]];
    }
    return options_merge(options, &told, ORIGIN_NONE, ORIGIN_DEFAULT, problem) &&
           options_settle_text(options, OPTION_ANGLE_RANGE, text, problem) &&
           options_settle_text(options, OPTION_ANGLE_ENDPOINT,
                               change.now->angle_endpoint ? "true" : "false", problem);
}

static bool echo_shifts(const struct plan *plan, struct options *options, struct change change,
                        struct problem *problem)
{
    if (change.now->shifts != change.before->shifts) {
        return options_settle_list(options, OPTION_SHIFTS, change.now->shifts, plan->view_count,
                                   problem);
    }
    return change.now->finds_shifts == change.before->finds_shifts ||
           options_settle_text(options, OPTION_SHIFTS, "auto", problem);
}

/* Raw counts bring their own switches, which are on. */
bool echo_into(const struct plan *plan, struct options *options, enum option except,
               struct problem *problem)
{
    struct change change = {&plan->echoed, &plan->recipe};
    tomo_recipe before = plan->echoed;
    if (before.data != plan->recipe.data) {
        before.zingers = before.drift = before.blank_views = false;
        change.before = &before;
    }
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (option != except && option_applies(options, option) &&
            !echo(options, option, change, problem)) {
            return false;
        }
    }
    bool keeps_weights = change.now->ray_weights == change.before->ray_weights ||
                         !option_applies(options, OPTION_RAY_WEIGHTS);
    return (keeps_weights || options_settle_choice(options, OPTION_RAY_WEIGHTS,
                                                   (int)change.now->ray_weights, problem)) &&
           echo_shifts(plan, options, change, problem) &&
           echo_angles(plan, options, change, problem);
}

/* Another method brings its own defaults, and the settings of the first one go. */
bool plan_echo(struct plan *plan, struct problem *problem)
{
    bool echoed =
        echo_into(plan, &plan->options, OPTION_COUNT, problem) &&
        (plan->recipe.method == plan->echoed.method || options_complete(&plan->options, problem));
    if (!adds_noise(&plan->options) && plan->options.origins[OPTION_SEED] == ORIGIN_DEFAULT) {
        options_drop(&plan->options, OPTION_SEED);
    }
    plan->echoed = plan->recipe;
    return echoed;
}

/* The options in which it differs from the recipe. NULL without memory. */
static cJSON *suggestion_new(const struct plan *plan, const tomo_finding *finding)
{
    struct change change = {finding->recipe, finding->suggest};
    struct options options = {0};
    struct problem ignored;
    bool made = echo_angles(plan, &options, change, &ignored) &&
                echo_shifts(plan, &options, change, &ignored);
    for (enum option option = 0; made && option < OPTION_COUNT; option++) {
        made = echo(&options, option, change, &ignored);
    }
    cJSON *suggestion = made ? options_document_new(&options, 0) : NULL;
    options_clear(&options);
    return suggestion;
}

static tomo_status read_matrix(void *context, tomo_sparse **matrix)
{
    struct plan *plan = context;
    if (!matrix_file_read(plan->matrix, matrix, &plan->failure)) {
        return TOMO_CANCELLED;
    }
    tomo_status status = option_choice(&plan->options, OPTION_MATRIX_ORDER) == MATRIX_ORDER_COLUMNS
                             ? tomo_sparse_transpose_image(*matrix, plan->recipe.size)
                             : TOMO_OK;
    if (status != TOMO_OK) {
        tomo_sparse_free(*matrix);
        *matrix = NULL;
    }
    return status;
}

static void note_finding(void *context, const tomo_finding *finding)
{
    struct plan *plan = context;
    /* A recipe has no layout to suggest. */
    if (finding->status == TOMO_OK && strcmp(finding->code, "layout_ambiguous") == 0) {
        suggest_option(plan, *finding, OPTION_LAYOUT, "bins_first");
        return;
    }
    if (finding->status == TOMO_OK) {
        cJSON *suggestion = finding->suggest ? suggestion_new(plan, finding) : NULL;
        if (finding->suggest && !suggestion) {
            cJSON_Delete(json_finish(&plan->warnings));
        }
        add_finding(&plan->warnings, finding, suggestion);
        return;
    }
    enum problem_code code = finding->status == TOMO_DIVERGED    ? PROBLEM_DIVERGED
                             : finding->status == TOMO_NO_MEMORY ? PROBLEM_LIMIT_EXCEEDED
                                                                 : PROBLEM_INVALID_OPTION;
    problem_set(&plan->failure, code, finding->field, "%s", finding->detail);
}

bool plan_check(const struct plan *plan, tomo_status status, struct problem *problem)
{
    if (status != TOMO_OK && plan->failure.code != PROBLEM_NONE) {
        *problem = plan->failure;
        return false;
    }
    return problem_check(problem, status);
}

static bool make_scan(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    const struct plane *plane = &plan->sinogram.plane;
    bool is_resampled = plan->geometry == TOMO_SCAN_ADRT && plan->has_rays;
    tomo_scan_description description = {
        .struct_size = sizeof description,
        .kind = is_resampled    ? TOMO_SCAN_PARALLEL
                : plan->vectors ? TOMO_SCAN_VECTORS
                                : plan->geometry,
        .view_count = plan->has_rays ? plan->view_count : plane->row_count,
        .row_count = plan->sinogram.row_count,
        .bin_count =
            plan->has_rays ? option_count(options, OPTION_DETECTOR_BINS) : plane->column_count,
        .angles = plan->angles,
        .bin_size = option_number(options, OPTION_BIN_SIZE),
        .source_origin = option_number(options, OPTION_SOURCE_ORIGIN),
        .source_detector = option_number(options, OPTION_SOURCE_DETECTOR),
        .row_size = option_number(options, OPTION_ROW_SIZE),
        .pitch = option_number(options, OPTION_PITCH),
        .vectors = plan->vectors,
        .entry_count = plan->matrix_shape.entry_count,
        .read_matrix = read_matrix,
        .context = plan,
    };
    bool made = problem_check(problem, tomo_scan_new(&description, &plan->scan));
    tomo_recipe_init(&plan->recipe, sizeof plan->recipe, plan->scan);
    plan->recipe.resamples_to_adrt = is_resampled;
    return made;
}

bool plan_recipe(struct plan *plan, struct problem *problem)
{
    const struct options *options = &plan->options;
    tomo_recipe *recipe = &plan->recipe;
    if (!make_scan(plan, problem)) {
        return false;
    }
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        set(recipe, options, option);
    }
    recipe->arc[0] *= radians_per_unit(options);
    recipe->arc[1] *= radians_per_unit(options);
    recipe->ray_weights = ray_weights_of(options);
    recipe->shifts = plan->shifts;
    recipe->finds_shifts = option_is_auto(options, OPTION_SHIFTS);
    recipe->assumed = 0;
    recipe->chooses_model = options->origins[OPTION_MODEL] == ORIGIN_DEFAULT;

    /* A study's variants have the methods, or the counts of views and photons. */
    if (plan->kind != KIND_RECONSTRUCT && plan->kind != KIND_DOSE_STUDY) {
        recipe->method = TOMO_METHOD_NONE;
    }
    if (plan->kind == KIND_DOSE_STUDY) {
        recipe->views = 0;
        recipe->photons = 0;
    }
    plan->echoed = *recipe;

    plan->estimate.struct_size = sizeof plan->estimate;
    plan->data = (tomo_data){.struct_size = sizeof plan->data,
                             .flat_count = plan->flat.plane.row_count,
                             .dark_count = plan->dark.plane.row_count,
                             .read_row = read_detector_row,
                             .context = plan};
    tomo_environment *environment = &plan->environment;
    environment->struct_size = sizeof *environment;
    environment->instructions = plan->limits->instructions;
    environment->memory_limit = plan->limits->memory_bytes;
    environment->reserved_bytes = band_bytes(plan);
    environment->largest_padded_size = 2 * plan->limits->size;
    environment->note_finding = note_finding;
    environment->context = plan;
    return true;
}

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

/* The examination tells of missing angles anew: it may have replaced them, or know a remedy. */
static void withdraw_missing_angles(cJSON *warnings)
{
    for (cJSON *warning = warnings ? warnings->child : NULL, *next = NULL; warning;
         warning = next) {
        next = warning->next;
        if (strcmp(json_text(warning, "code"), "angles_missing") == 0) {
            cJSON_Delete(cJSON_DetachItemViaPointer(warnings, warning));
        }
    }
}

tomo_reconstruction *plan_reconstruction_new(struct plan *plan, struct problem *problem)
{
    tomo_reconstruction *reconstruction = NULL;
    bool is_study = plan->recipe.method == TOMO_METHOD_NONE;
    /* A cone's slabs and padding take what memory is left. */
    if (!is_study && plan->geometry == TOMO_SCAN_CONE) {
        plan->environment.reserved_bytes = reserved_bytes(plan);
    }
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
