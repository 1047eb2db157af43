/* The core library's findings, as a job's warnings or as the problem that refuses it. */
#include <string.h>

#include "api/request/planning.h"

void suggest_option(struct plan *plan, tomo_finding finding, enum option option, const char *text)
{
    struct options options = {0};
    struct problem ignored;
    cJSON *suggestion = options_settle_text(&options, option, text, &ignored)
                            ? options_document_new(&options, 0)
                            : NULL;
    options_clear(&options);
    add_finding(&plan->warnings, &finding, suggestion);
}

void note_finding(void *context, const tomo_finding *finding)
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

void withdraw_missing_angles(cJSON *warnings)
{
    for (cJSON *warning = warnings ? warnings->child : NULL, *next = NULL; warning;
         warning = next) {
        next = warning->next;
        if (strcmp(json_text(warning, "code"), "angles_missing") == 0) {
            cJSON_Delete(cJSON_DetachItemViaPointer(warnings, warning));
        }
    }
}
