/* From a recipe back to options: what the core library has chosen, and what it suggests. */
#include <stdio.h>
#include <string.h>

#include "api/request/planning.h"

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

/* Only a value that has changed is echoed. One that the library has no use for is NaN. */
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

/* When the library finds the data to be raw counts, the steps for counts are echoed too. */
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

cJSON *suggestion_new(const struct plan *plan, const tomo_finding *finding)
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
