/* An option whose value is the client's own JSON object. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/json_scan.h"
#include "api/options/value.h"

/* So that the documents around it stay within the depth that cJSON reads back. */
enum {
    DEEPEST = 16
};

/* From 2⁵² on, cJSON may print a whole number as another, which would change a long ID. */
static bool is_kept_as_sent(double number)
{
    char text[32];
    snprintf(text, sizeof text, "%.15g", number);
    return fabs(number) < 0x1p52 || (isfinite(number) && strtod(text, NULL) == number);
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than DEEPEST
static bool check_members(const char *name, const cJSON *parent, int level, struct problem *problem)
{
    for (const cJSON *member = parent->child; member; member = member->next) {
        if (level > DEEPEST) {
            return problem_set(problem, PROBLEM_INVALID_OPTION, name,
                               "%s is nested too deeply: at most %d levels work.", name, DEEPEST);
        }
        if (cJSON_IsNumber(member) && !is_kept_as_sent(member->valuedouble)) {
            return problem_set(problem, PROBLEM_INVALID_OPTION, name,
                               "%s has a number%s%.60s that is too large to keep all its digits. "
                               "Send it as a string.",
                               name, member->string ? " in " : "",
                               member->string ? member->string : "");
        }
        if (!check_members(name, member, level + 1, problem)) {
            return false;
        }
    }
    return true;
}

static bool check_length(const struct option_row *row, const cJSON *object, struct problem *problem)
{
    char *printed = json_print(object);
    if (!printed) {
        return problem_no_memory(problem);
    }
    size_t length = strlen(printed);
    free(printed);
    return (double)length <= row->max ||
           problem_set(problem, PROBLEM_INVALID_OPTION, row->name,
                       "%s takes %zu bytes as JSON, but it must take at most %.0f.", row->name,
                       length, row->max);
}

static bool check_object(const struct option_row *row, const cJSON *value, struct problem *problem)
{
    if (!cJSON_IsObject(value)) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, row->name,
                           "%s is %s, but it must be a JSON object.", row->name,
                           json_type_name(value));
    }
    return check_members(row->name, value, 1, problem) && check_length(row, value, problem);
}

cJSON *object_from_text(const struct option_row *row, const char *text, struct problem *problem)
{
    cJSON *object = json_parse_strictly(text, strlen(text), row->name, problem);
    if (object && !check_object(row, object, problem)) {
        cJSON_Delete(object);
        return NULL;
    }
    return object;
}

cJSON *object_from_json(const struct option_row *row, const cJSON *sent, struct problem *problem)
{
    if (!check_object(row, sent, problem)) {
        return NULL;
    }
    cJSON *object = cJSON_Duplicate(sent, true);
    if (!object) {
        problem_no_memory(problem);
    }
    return object;
}
