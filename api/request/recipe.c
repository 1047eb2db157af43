/* From a plan's options to the core library's scan, data, environment and recipe. */
#include "api/request/planning.h"

static void set_member(tomo_recipe *recipe, const struct options *options, enum option option)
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
        set_member(recipe, options, option);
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
