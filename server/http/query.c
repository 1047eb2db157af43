#include "server/http/query.h"

#include <string.h>

#include "api/base/words.h"
#include "api/documents/job.h"
#include "api/formats/png/png.h"
#include "api/formats/png/window.h"
#include "api/options/value.h"
#include "server/store/audit.h"

static const char *const depths[] = {"8", "16", NULL};
static const char *const colormaps[] = {[COLORMAP_GRAY] = "gray", [COLORMAP_BONE] = "bone", NULL};
static const char *const planes[] = {
    [PLANE_AXIAL] = "axial", [PLANE_CORONAL] = "coronal", [PLANE_SAGITTAL] = "sagittal", NULL};

static const struct option_row parameters[QUERY_COUNT] = {
    [QUERY_WAIT] = {"wait", .type = TYPE_NUMBER, .max = 1e9},
    [QUERY_STATE] = {"state", .type = TYPE_CHOICE, .choices = job_state_names},
    [QUERY_LABEL] = {"label", .type = TYPE_TEXT, .max = 256},
    [QUERY_SEARCH] = {"search", .type = TYPE_TEXT, .max = 256},
    [QUERY_LIMIT] = {"limit", .type = TYPE_INTEGER, .min = 1, .max = 500},
    [QUERY_CURSOR] = {"cursor", .type = TYPE_INTEGER, .min = 1, .max = 1e15},
    [QUERY_SLICE] = {"slice", .type = TYPE_INTEGER, .max = 1e9},
    [QUERY_MIN] = {"min", .type = TYPE_NUMBER, .min = -1e38, .max = 1e38},
    [QUERY_MAX] = {"max", .type = TYPE_NUMBER, .min = -1e38, .max = 1e38},
    [QUERY_DEPTH] = {"depth", .type = TYPE_CHOICE, .choices = depths},
    [QUERY_COLORMAP] = {"colormap", .type = TYPE_CHOICE, .choices = colormaps},
    [QUERY_ROW] = {"row", .type = TYPE_INTEGER, .max = 1e15},
    [QUERY_COLUMN] = {"column", .type = TYPE_INTEGER, .max = 1e15},
    [QUERY_JOB] = {"job", .type = TYPE_TEXT, .max = JOB_ID_SIZE - 1},
    [QUERY_OWNER] = {"owner", .type = TYPE_TEXT, .max = OWNER_SIZE - 1},
    [QUERY_ACTION] = {"action", .type = TYPE_CHOICE, .choices = action_names},
    [QUERY_DICOM_SCALE] = {"dicom_scale", DICOM_SCALE_VALUES},
    [QUERY_PLANE] = {"plane", .type = TYPE_CHOICE, .choices = planes},
    [QUERY_WINDOW] = {"window", .type = TYPE_CHOICE, .choices = window_names},
    [QUERY_FIT] = {"fit", .type = TYPE_INTEGER, .min = 1, .max = 1e9},
    [QUERY_CENTER] = {"center", .type = TYPE_NUMBER, .min = -1e6, .max = 1e6},
    [QUERY_RESULT] = {"result", .type = TYPE_TEXT, .max = LONGEST_RESULT},
};

static bool refuse_name(unsigned allowed, const char *name, struct problem *problem)
{
    const char *names[QUERY_COUNT + 1] = {0};
    for (enum parameter parameter = 0; parameter < QUERY_COUNT; parameter++) {
        names[parameter] = parameters[parameter].name;
    }
    char list[256];
    return problem_set(problem, PROBLEM_INVALID_QUERY, name,
                       "This address takes no query parameter \"%.60s\"; it takes %s. A job's "
                       "options go in the body of its request.",
                       name, allowed ? list_words(names, allowed, list, sizeof list) : "none");
}

bool query_add(struct query *query, unsigned allowed, const char *name, const char *value,
               struct problem *problem)
{
    enum parameter parameter = 0;
    while (parameter < QUERY_COUNT && strcmp(parameters[parameter].name, name) != 0) {
        parameter++;
    }
    if (parameter == QUERY_COUNT || !(allowed & BIT(parameter))) {
        return refuse_name(allowed, name, problem);
    }
    if (query_has(query, parameter)) {
        return problem_set(problem, PROBLEM_INVALID_QUERY, name, "%s is given twice. Give it once.",
                           name);
    }
    if (value[0] == '\0') {
        return true;
    }
    query->values[parameter] = value_from_text(&parameters[parameter], value, problem);
    if (!query_has(query, parameter) && problem->code == PROBLEM_INVALID_OPTION) {
        problem->code = PROBLEM_INVALID_QUERY;
    }
    return query_has(query, parameter);
}

void query_clear(struct query *query)
{
    for (enum parameter parameter = 0; parameter < QUERY_COUNT; parameter++) {
        cJSON_Delete(query->values[parameter]);
    }
    *query = (struct query){0};
}

bool query_has(const struct query *query, enum parameter parameter)
{
    return query->values[parameter] != NULL;
}

double query_number(const struct query *query, enum parameter parameter, double fallback)
{
    return query_has(query, parameter) ? query->values[parameter]->valuedouble : fallback;
}

int query_choice(const struct query *query, enum parameter parameter, int fallback)
{
    const char *text = query_text(query, parameter);
    return text ? find_word(parameters[parameter].choices, text) : fallback;
}

const char *query_text(const struct query *query, enum parameter parameter)
{
    return cJSON_GetStringValue(query->values[parameter]);
}
