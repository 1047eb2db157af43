#include "api/options/options.h"

#include <stdio.h>
#include <string.h>

#include "api/base/json.h"
#include "api/base/words.h"
#include "api/options/hints.h"
#include "api/options/value.h"

void options_clear(struct options *options)
{
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        options_drop(options, option);
    }
}

static void put(struct options *options, enum option option, cJSON *value, enum origin origin)
{
    cJSON_Delete(options->values[option]);
    options->values[option] = value;
    options->origins[option] = origin;
}

void options_drop(struct options *options, enum option option)
{
    put(options, option, NULL, ORIGIN_NONE);
}

bool option_find(const char *name, enum option *option, struct problem *problem)
{
    for (*option = 0; *option < OPTION_COUNT; ++*option) {
        if (strcmp(option_table[*option].name, name) == 0) {
            return true;
        }
    }
    struct hint hint = hint_for_name(name);
    char advice[160] = "";
    if (hint.name) {
        snprintf(advice, sizeof advice,
                 hint.is_synonym ? " It is called %s here.%s" : " The nearest is %s.%s", hint.name,
                 hint.remark);
    }
    problem_set(problem, PROBLEM_UNKNOWN_OPTION, name,
                "There is no option \"%.60s\".%s GET /v1/options lists them all.", name, advice);
    return false;
}

static bool begin_giving(struct options *options, enum option option, struct problem *problem)
{
    const char *name = option_table[option].name;
    if (options->origins[option] == ORIGIN_GIVEN) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, name,
                           "%s is given twice. Give it once.", name);
    }
    put(options, option, NULL, ORIGIN_GIVEN);
    return true;
}

bool options_give_text(struct options *options, enum option option, const char *text,
                       struct problem *problem)
{
    if (!begin_giving(options, option, problem)) {
        return false;
    }
    if (text[0] == '\0') {
        return true;
    }
    options->values[option] = value_from_text(&option_table[option], text, problem);
    return option_is_set(options, option);
}

bool options_give_json(struct options *options, enum option option, const cJSON *value,
                       struct problem *problem)
{
    if (cJSON_IsNull(value) || cJSON_IsString(value)) {
        return options_give_text(options, option, cJSON_IsNull(value) ? "" : value->valuestring,
                                 problem);
    }
    if (!begin_giving(options, option, problem)) {
        return false;
    }
    options->values[option] = value_from_json(&option_table[option], value, problem);
    return option_is_set(options, option);
}

bool options_give_file(struct options *options, enum option option, struct problem *problem)
{
    if (!begin_giving(options, option, problem)) {
        return false;
    }
    options->values[option] = cJSON_CreateTrue();
    return option_is_set(options, option) || problem_no_memory(problem);
}

bool options_load(struct options *options, const char *object, enum origin origin,
                  struct problem *problem)
{
    cJSON *stored = json_parse(object);
    if (!stored) {
        return problem_no_memory(problem);
    }
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        const char *name = option_table[option].name;
        if (options->origins[option] < origin && cJSON_GetObjectItemCaseSensitive(stored, name)) {
            put(options, option, cJSON_DetachItemFromObjectCaseSensitive(stored, name), origin);
        }
    }
    cJSON_Delete(stored);
    return true;
}

bool options_merge(struct options *options, const struct options *others, enum origin least,
                   enum origin origin, struct problem *problem)
{
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (option_is_set(others, option) && others->origins[option] >= least &&
            options->origins[option] < origin) {
            put(options, option, cJSON_Duplicate(others->values[option], true), origin);
            if (!option_is_set(options, option)) {
                return problem_no_memory(problem);
            }
        }
    }
    return true;
}

/* By the value that the option has, or will have once the defaults are in. */
static bool will_match(const struct options *options, const struct condition *condition)
{
    const struct option_row *row = &option_table[condition->option];
    bool is_set = option_is_set(options, condition->option);
    if (!row->choices) {
        return is_set;
    }
    int fallback = row->fallback ? find_word(row->choices, row->fallback) : -1;
    unsigned chosen =
        is_set || fallback < 0 ? option_choices(options, condition->option) : BIT(fallback);
    return condition->choices & chosen;
}

/* The first condition that keeps the option from applying, however far up the chain; or NULL. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as the table's longest chain
static const struct condition *unmet_condition(const struct options *options, enum option option)
{
    for (int index = 0; index < MAX_CONDITIONS; index++) {
        const struct condition *condition = &option_table[option].conditions[index];
        if (condition->choices == 0) {
            break;
        }
        const struct condition *earlier = unmet_condition(options, condition->option);
        if (earlier || !will_match(options, condition)) {
            return earlier ? earlier : condition;
        }
    }
    return NULL;
}

bool option_applies(const struct options *options, enum option option)
{
    return !unmet_condition(options, option);
}

static bool refuse_inapplicable(enum option option, const struct condition *unmet,
                                struct problem *problem)
{
    const char *name = option_table[option].name;
    const struct option_row *needed = &option_table[unmet->option];
    char choices[256] = "";
    if (needed->choices) {
        choices[0] = '=';
        list_words(needed->choices, unmet->choices, choices + 1, sizeof choices - 1);
    }
    return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, name,
                       "%s would be ignored: it applies only with %s%s. Leave it out.", name,
                       needed->name, choices);
}

bool options_complete(struct options *options, struct problem *problem)
{
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        const struct option_row *row = &option_table[option];
        const struct condition *unmet = unmet_condition(options, option);
        if (unmet && option_is_set(options, option) && options->origins[option] == ORIGIN_GIVEN) {
            return refuse_inapplicable(option, unmet, problem);
        }
        if (unmet || !option_is_set(options, option)) {
            options_drop(options, option);
        }
        if (!unmet && !option_is_set(options, option) && row->fallback) {
            put(options, option, value_from_text(row, row->fallback, problem), ORIGIN_DEFAULT);
            if (!option_is_set(options, option)) {
                return false;
            }
        }
    }
    return true;
}

static bool settle(struct options *options, enum option option, cJSON *value,
                   struct problem *problem)
{
    enum origin origin = option_is_set(options, option) ? options->origins[option] : ORIGIN_DEFAULT;
    put(options, option, value, origin);
    return value || problem_no_memory(problem);
}

bool options_settle_number(struct options *options, enum option option, double number,
                           struct problem *problem)
{
    return settle(options, option, cJSON_CreateNumber(number), problem);
}

bool options_settle_list(struct options *options, enum option option, const double *numbers,
                         size_t count, struct problem *problem)
{
    return settle(options, option, cJSON_CreateDoubleArray(numbers, (int)count), problem);
}

bool options_settle_choice(struct options *options, enum option option, int choice,
                           struct problem *problem)
{
    return settle(options, option, cJSON_CreateString(option_table[option].choices[choice]),
                  problem);
}

bool options_settle_text(struct options *options, enum option option, const char *text,
                         struct problem *problem)
{
    cJSON *value = value_from_text(&option_table[option], text, problem);
    return value && settle(options, option, value, problem);
}

cJSON *options_document_new(const struct options *options, enum option first)
{
    struct json_builder object = json_object();
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (option_is_set(options, option) &&
            (option >= first || !option_has_file(options, option))) {
            json_put(&object, option_table[option].name,
                     cJSON_Duplicate(options->values[option], true));
        }
    }
    return json_finish(&object);
}

char *options_print(const struct options *options, enum option first)
{
    return json_finish_text(&(struct json_builder){options_document_new(options, first)});
}

bool option_is_set(const struct options *options, enum option option)
{
    return options->values[option] != NULL;
}

bool option_has_file(const struct options *options, enum option option)
{
    const cJSON *value = options->values[option];
    return option < OPTION_FILE_COUNT && value && !cJSON_IsString(value) && !cJSON_IsArray(value);
}

double option_number(const struct options *options, enum option option)
{
    return cJSON_IsNumber(options->values[option]) ? options->values[option]->valuedouble : 0;
}

/* A single value is a list of one. */
static const cJSON *item_at(const struct options *options, enum option option, int index)
{
    const cJSON *value = options->values[option];
    return cJSON_IsArray(value) ? cJSON_GetArrayItem(value, index) : index == 0 ? value : NULL;
}

int option_length(const struct options *options, enum option option)
{
    const cJSON *value = options->values[option];
    return cJSON_IsArray(value) ? cJSON_GetArraySize(value) : value != NULL;
}

double option_item(const struct options *options, enum option option, int index)
{
    const cJSON *item = item_at(options, option, index);
    return item ? item->valuedouble : 0;
}

size_t option_count(const struct options *options, enum option option)
{
    return (size_t)option_number(options, option);
}

bool option_flag(const struct options *options, enum option option)
{
    return cJSON_IsTrue(options->values[option]);
}

bool option_is_auto(const struct options *options, enum option option)
{
    const char *text = option_text(options, option);
    return text && strcmp(text, "auto") == 0;
}

int option_choice(const struct options *options, enum option option)
{
    return option_choice_at(options, option, 0);
}

const char *option_text(const struct options *options, enum option option)
{
    return cJSON_GetStringValue(options->values[option]);
}

unsigned option_choices(const struct options *options, enum option option)
{
    unsigned choices = 0;
    for (int index = 0, choice = 0; (choice = option_choice_at(options, option, index)) >= 0;
         index++) {
        choices |= BIT(choice);
    }
    return choices;
}

int option_choice_at(const struct options *options, enum option option, int index)
{
    const cJSON *item = item_at(options, option, index);
    return item && cJSON_IsString(item) ? find_word(option_table[option].choices, item->valuestring)
                                        : -1;
}
