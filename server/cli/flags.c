#include "server/cli/flags.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/words.h"
#include "api/options/hints.h"

static bool parse_count(const char *text, size_t *count)
{
    double number = 0;
    if (!parse_number(text, strlen(text), &number) || number < 1 || number > 1e6 ||
        number != floor(number)) {
        return false;
    }
    *count = (size_t)number;
    return true;
}

static bool parse_bytes(const char *text, size_t *bytes)
{
    static const char *const units[] = {"",    "K",   "M",   "G",   "T", "B",
                                        "KiB", "MiB", "GiB", "TiB", NULL};
    size_t length = strspn(text, "0123456789.");
    int unit = find_word(units, text + length);
    double number = 0;
    if (unit < 0 || !parse_number(text, length, &number)) {
        return false;
    }
    number = ldexp(number, 10 * (unit % 5));
    if (number < 1 || number > 0x1p60) {
        return false;
    }
    *bytes = (size_t)number;
    return true;
}

static bool parse_seconds(const char *text, double *seconds)
{
    static const char *const units[] = {"", "s", "m", "h", "d", NULL};
    static const double lengths[] = {1, 1, 60, 3600, 86400};
    size_t length = strspn(text, "0123456789.");
    int unit = find_word(units, text + length);
    if (unit < 0 || !parse_number(text, length, seconds)) {
        return false;
    }
    *seconds *= lengths[unit];
    return *seconds >= 0.001 && *seconds <= 1e10;
}

static bool parse_switch(const char *text, bool *is_on)
{
    static const char *const words[] = {"false", "true", "0", "1", "no", "yes", NULL};
    int word = find_word(words, text);
    *is_on = word % 2 == 1;
    return word >= 0;
}

static bool is_flag(const char *name)
{
    return name[0] == '-' && name[1];
}

static bool add_item(struct flag_list *list, const char *text, struct problem *problem)
{
    const char **items = reallocarray(list->items, list->count + 1, sizeof *items);
    if (!items) {
        return problem_no_memory(problem);
    }
    items[list->count++] = text;
    list->items = items;
    return true;
}

/* `spelling` is how the user named the flag. */
static bool set_flag(const struct flag *flag, const char *spelling, const char *text,
                     void *settings, struct problem *problem)
{
    void *value = (char *)settings + flag->offset;
    char choices[128];
    const char *expected = NULL;
    bool is_single = flag->type == FLAG_OPTION || flag->type == FLAG_SWITCH_OPTION;
    if (is_single && *(const char **)value) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                           "%s is given twice. Give it once.", spelling);
    }
    switch (flag->type) {
    case FLAG_OPTIONS:
        break;
    case FLAG_LIST:
        if (text[0]) {
            return add_item(value, text, problem);
        }
        expected = "some text";
        break;
    case FLAG_OPTION:
    case FLAG_SWITCH_OPTION:
    case FLAG_TEXT:
        *(const char **)value = text;
        expected = text[0] ? NULL : "some text";
        break;
    case FLAG_COUNT:
        expected = parse_count(text, value) ? NULL : "a whole number from 1 to 1000000";
        break;
    case FLAG_BYTES:
        expected = parse_bytes(text, value) ? NULL : "a number of bytes, such as 4096, 32M or 4G";
        break;
    case FLAG_SECONDS:
        expected =
            parse_seconds(text, value) ? NULL : "a time above 0, such as 90s, 15m, 12h or 30d";
        break;
    case FLAG_SWITCH:
        expected = parse_switch(text, value) ? NULL : "true or false";
        break;
    case FLAG_CHOICE:
        *(int *)value = find_word(flag->choices, text);
        expected =
            *(int *)value >= 0 ? NULL : list_words(flag->choices, ~0U, choices, sizeof choices);
        break;
    }
    return !expected || problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                                    "%s is \"%s\", but it must be %s.", spelling, text, expected);
}

bool flag_variable(const struct flag *flag, char variable[FLAG_VARIABLE_SIZE])
{
    snprintf(variable, FLAG_VARIABLE_SIZE, "TOMOD_%s", flag->name + strspn(flag->name, "-"));
    for (char *letter = variable; *letter; letter++) {
        *letter = (char)(*letter == '-' ? '_' : toupper((unsigned char)*letter));
    }
    return is_flag(flag->name) && !flag->has_no_variable;
}

static bool set_from_environment(const struct flag *flag, void *settings, struct problem *problem)
{
    char variable[FLAG_VARIABLE_SIZE];
    const char *text = flag_variable(flag, variable) ? getenv(variable) : NULL;
    text = text && text[0] ? text : flag->fallback;
    return !text || set_flag(flag, variable, text, settings, problem);
}

static bool has_short_name(const struct flag *flag, const char *name)
{
    return flag->short_name && strcmp(flag->short_name, name) == 0;
}

/* The flag of the option that another tool calls so, or NULL if the command has none. */
static const char *find_synonym(const struct flag *flags, const char *word, const char **remark)
{
    struct hint hint = hint_for_name(word);
    for (const struct flag *flag = flags; hint.is_synonym && flag->name; flag++) {
        struct nearest same = {.typed = flag->name + strspn(flag->name, "-")};
        nearest_consider(&same, hint.name);
        if (same.word && same.rank == 0) {
            *remark = hint.remark;
            return same.typed;
        }
    }
    return NULL;
}

static const struct flag *find_flag(const struct flag *flags, const char *argument,
                                    struct problem *problem)
{
    char name[64];
    int length = (int)strcspn(argument, "=");
    snprintf(name, sizeof name, "%.*s", length, argument);
    for (char *gap = strchr(name, '_'); gap; gap = strchr(gap, '_')) {
        *gap = '-';
    }
    struct nearest nearest = {.typed = name + strspn(name, "-")};
    for (const struct flag *flag = flags; flag->name; flag++) {
        if (!is_flag(flag->name)) {
            continue;
        }
        if (strcmp(flag->name, name) == 0 || has_short_name(flag, name)) {
            return flag;
        }
        nearest_consider(&nearest, flag->name + strspn(flag->name, "-"));
    }
    const char *remark = "";
    const char *synonym = find_synonym(flags, nearest.typed, &remark);
    char advice[160] = "";
    if (synonym || nearest.word) {
        snprintf(advice, sizeof advice,
                 synonym ? " It is called --%s here.%s" : " The nearest is --%s.%s",
                 synonym ? synonym : nearest.word, remark);
    }
    problem_set(problem, PROBLEM_UNKNOWN_OPTION, NULL,
                "There is no flag %.*s.%s --help lists them all.", length < 64 ? length : 64,
                argument, advice);
    return NULL;
}

/* The next from `flag` on that takes an argument which is no flag, or the table's end. */
static const struct flag *next_operand(const struct flag *flag)
{
    while (flag->name && is_flag(flag->name)) {
        flag++;
    }
    return flag;
}

/* A value may begin with a dash, as a negative number does, but another flag is no value. */
static bool is_value(const struct flag *flags, const struct flag *flag, const char *argument)
{
    if (!argument || flag->type == FLAG_SWITCH) {
        return false;
    }
    if (flag->type == FLAG_SWITCH_OPTION) {
        return parse_switch(argument, &(bool){false});
    }
    while (flags->name && !has_short_name(flags, argument)) {
        flags++;
    }
    return !flags->name && strncmp(argument, "--", 2) != 0;
}

/* Moves `arguments` past the flag and its value. */
static bool take_flag(const struct flag *flags, char ***arguments, void *settings,
                      struct problem *problem)
{
    const char *argument = *(*arguments)++;
    const char *equals = strchr(argument, '=');
    const struct flag *flag = find_flag(flags, argument, problem);
    if (!flag) {
        return false;
    }
    bool is_switch = flag->type == FLAG_SWITCH || flag->type == FLAG_SWITCH_OPTION;
    const char *text = equals                               ? equals + 1
                       : is_value(flags, flag, **arguments) ? *(*arguments)++
                       : is_switch                          ? "true"
                                                            : NULL;
    return text ? set_flag(flag, flag->name, text, settings, problem)
                : problem_set(problem, PROBLEM_MISSING_OPTION, NULL, "%s lacks its value: %s %s.",
                              flag->name, flag->name, flag->placeholder);
}

bool flags_parse(const struct flag *flags, char **arguments, void *settings,
                 struct problem *problem)
{
    bool parsed = true;
    for (const struct flag *flag = flags; parsed && flag->name; flag++) {
        parsed = set_from_environment(flag, settings, problem);
    }
    const struct flag *operand = next_operand(flags);
    bool takes_flags = true;
    while (parsed && *arguments) {
        if (takes_flags && strcmp(*arguments, "--") == 0) {
            takes_flags = false;
            arguments++;
        } else if ((takes_flags && is_flag(*arguments)) || !operand->name) {
            parsed = take_flag(flags, &arguments, settings, problem);
        } else {
            parsed = set_flag(operand, operand->name, *arguments++, settings, problem);
            operand = operand->type == FLAG_LIST ? operand : next_operand(operand + 1);
        }
    }
    return parsed && (!operand->name || operand->type == FLAG_LIST ||
                      problem_set(problem, PROBLEM_MISSING_OPTION, NULL, "%s is missing. %s",
                                  operand->name, operand->help));
}
