#include "api/documents/documents.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static double add(double first, double second)
{
    return round((first + second) * 1e6) / 1e6;
}

static void combine(cJSON *total, const cJSON *more, const char *name,
                    double (*rule)(double, double))
{
    cJSON *target = json_member(total, name);
    if (target && json_member(more, name)) {
        cJSON_SetNumberHelper(target, rule(target->valuedouble, json_number(more, name)));
    }
}

static double data_norm(const cJSON *result)
{
    double relative = json_number(result, "relative_residual");
    return relative > 0 ? json_number(result, "residual_norm") / relative : 0;
}

static void merge_residuals(cJSON *total, const cJSON *more)
{
    double data = hypot(data_norm(total), data_norm(more));
    combine(total, more, "residual_norm", hypot);
    if (data > 0 && json_member(total, "relative_residual")) {
        cJSON_SetNumberHelper(json_member(total, "relative_residual"),
                              json_number(total, "residual_norm") / data);
    }
}

static void combine_all(cJSON *total, const cJSON *more, double (*rule)(double, double))
{
    for (const cJSON *member = more ? more->child : NULL; member; member = member->next) {
        combine(total, more, member->string, rule);
    }
}

/* Each member keeps its name, so moving it takes no memory. */
static void adopt(cJSON *total, cJSON *more, cJSON *member)
{
    cJSON_AddItemToArray(total, cJSON_DetachItemViaPointer(more, member));
}

bool merge_results(cJSON *total, cJSON *more)
{
    if (!total || !more) {
        return false;
    }
    merge_residuals(total, more);
    combine(total, more, "slices", add);
    combine(total, more, "iterations", fmax);
    combine_all(json_member(total, "timings"), json_member(more, "timings"), add);
    combine_all(json_member(total, "padding"), json_member(more, "padding"), fmax);
    for (cJSON *member = more->child, *next = NULL; member; member = next) {
        next = member->next;
        if (!json_member(total, member->string)) {
            adopt(total, more, member);
        }
    }
    return true;
}

static cJSON *find_warning(const cJSON *warnings, const cJSON *like)
{
    cJSON *warning = warnings->child;
    while (warning && (strcmp(json_text(warning, "code"), json_text(like, "code")) != 0 ||
                       strcmp(json_text(warning, "field"), json_text(like, "field")) != 0)) {
        warning = warning->next;
    }
    return warning;
}

/* The detail of a counted warning ends in ": COUNT." */
static bool add_count(cJSON *total, const cJSON *more)
{
    combine(total, more, "count", add);
    const char *old = json_text(total, "detail");
    const char *colon = strrchr(old, ':');
    char detail[512];
    snprintf(detail, sizeof detail, "%.*s: %.0f.", colon ? (int)(colon - old) : 0, old,
             json_number(total, "count"));
    return cJSON_SetValuestring(json_member(total, "detail"), detail) != NULL;
}

bool merge_warnings(cJSON *total, cJSON *more)
{
    if (!total || !more) {
        return false;
    }
    for (cJSON *warning = more->child, *next = NULL; warning; warning = next) {
        next = warning->next;
        cJSON *known = find_warning(total, warning);
        if (!known) {
            adopt(total, more, warning);
        } else if (json_member(known, "count") && !add_count(known, warning)) {
            return false;
        }
    }
    return true;
}

char *merge_printed(bool (*merge)(cJSON *total, cJSON *more), const char *total, const char *more)
{
    if (!total) {
        return strdup(more);
    }
    cJSON *sum = json_parse(total);
    cJSON *addend = json_parse(more);
    char *text = merge(sum, addend) ? json_print(sum) : NULL;
    cJSON_Delete(addend);
    cJSON_Delete(sum);
    return text;
}
