/* What one option implies for another. Where two contradict, the one of later origin wins. */
#include "api/request/planning.h"

/* Leaves `angles` or `angle_range`, never both. */
static bool choose_angles(struct options *options, struct problem *problem)
{
    enum origin list = options->origins[OPTION_ANGLES];
    enum origin range = options->origins[OPTION_ANGLE_RANGE];
    if (list != ORIGIN_NONE && list == range) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "angle_range",
                           "Both angles and angle_range are given. Give one of them.");
    }
    options_drop(options, list < range ? OPTION_ANGLES : OPTION_ANGLE_RANGE);

    /* A file's unit is that of its own angles. */
    if (options->origins[OPTION_ANGLE_UNIT] == ORIGIN_CARRIED &&
        (list > ORIGIN_CARRIED || range > ORIGIN_CARRIED)) {
        options_drop(options, OPTION_ANGLE_UNIT);
    }
    return true;
}

static bool choose_geometry(struct options *options, struct problem *problem)
{
    enum origin stated = options->origins[OPTION_GEOMETRY];
    if (options->origins[OPTION_MATRIX] > stated) {
        return options_settle_choice(options, OPTION_GEOMETRY, TOMO_SCAN_MATRIX, problem);
    }
    if (options->origins[OPTION_VECTORS] > stated) {
        return options_settle_choice(options, OPTION_GEOMETRY, TOMO_SCAN_CONE, problem);
    }
    bool is_adrt = option_choices(options, OPTION_METHOD) == BIT(TOMO_METHOD_ADRT_FMG);
    return !is_adrt || stated != ORIGIN_NONE ||
           options_settle_choice(options, OPTION_GEOMETRY, TOMO_SCAN_ADRT, problem);
}

static bool choose_data(struct options *options, struct problem *problem)
{
    enum origin stated = options->origins[OPTION_DATA];
    return (options->origins[OPTION_FLAT] <= stated && options->origins[OPTION_DARK] <= stated) ||
           options_settle_choice(options, OPTION_DATA, TOMO_DATA_INTENSITY, problem);
}

static bool choose_methods(struct options *options, struct problem *problem)
{
    if (option_choice(options, OPTION_KIND) != KIND_COMPARE ||
        option_is_set(options, OPTION_METHOD)) {
        return true;
    }
    int geometry = option_choice(options, OPTION_GEOMETRY);
    const char *methods = geometry == TOMO_SCAN_MATRIX || !is_circular(options) ? "lsqr,gd,tv"
                          : geometry == TOMO_SCAN_ADRT ? "adrt_fmg,cg,lsqr,tv"
                                                       : "fbp,lsqr,gd,tv";
    return options_settle_text(options, OPTION_METHOD, methods, problem);
}

bool apply_implications(struct options *options, struct problem *problem)
{
    return choose_angles(options, problem) && choose_geometry(options, problem) &&
           choose_data(options, problem) && choose_methods(options, problem);
}
