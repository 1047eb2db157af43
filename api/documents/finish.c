/* What a stack says of itself when it is finished before all of its slices are done. */
#include <stdio.h>
#include <stdlib.h>

#include "api/documents/documents.h"
#include "api/documents/job.h"
#include "api/options/value.h"

struct selections {
    char *parts;
    char *kept;
    char *missing;
};

/* `indices` has room for each slice. The kept ones go to its start, and the others after them. */
static struct selections divide(const struct job *job, const char *slices, const bool *is_missing,
                                size_t kept_count, size_t *indices)
{
    struct selections selections = {0};
    size_t count = 0;
    for (size_t part = 0; part < job_part_count(job); part++) {
        indices[count] = part;
        count += !is_missing[part];
    }
    selections.parts = selection_new(indices, count);

    size_t kept = 0;
    size_t missing = kept_count;
    for (size_t slice = 0; slice < job->slice_count; slice++) {
        bool is_kept = !is_missing[slice / job->slices_per_part] && kept < kept_count;
        indices[is_kept ? kept++ : missing++] = selection_at(slices, slice);
    }
    selections.kept = selection_new(indices, kept_count);
    selections.missing = selection_new(indices + kept_count, job->slice_count - kept_count);
    return selections;
}

static bool set_member(char **object, const char *name, const char *value)
{
    char *changed = json_with_member(*object, name, cJSON_CreateString(value));
    free(*object);
    *object = changed;
    return changed != NULL;
}

static bool warn(struct job *job, size_t kept_count, const char *missing)
{
    char detail[256];
    snprintf(detail, sizeof detail,
             "The job was finished on request, with %zu of its %zu slices. Its option slices "
             "says which, and a rerun with the suggestion makes the others.",
             kept_count, job->slice_count);
    struct json_builder suggestion = json_object();
    json_put_string(&suggestion, "slices", missing);
    struct json_builder warnings = {json_parse(job->warnings)};
    add_finding(&warnings,
                &(tomo_finding){.code = "finished_early", .field = "slices", .detail = detail},
                suggestion.value);
    free(job->warnings);
    job->warnings = json_finish_text(&warnings);
    return job->warnings && suggestion.value;
}

bool job_keep_parts(struct job *job, const bool *is_missing, struct problem *problem)
{
    cJSON *result = json_parse(job->result);
    double counted = json_number(result, "slices");
    if (result && !(counted < (double)job->slice_count)) {
        cJSON_Delete(result);
        return true;
    }
    cJSON *options = json_parse(job->options);
    size_t *indices = calloc(job->slice_count, sizeof *indices);
    struct selections selections = {0};
    if (result && options && indices) {
        const char *slices = cJSON_GetStringValue(json_member(options, "slices"));
        selections = divide(job, slices, is_missing, (size_t)counted, indices);
    }
    bool made = selections.parts && selections.kept && selections.missing &&
                warn(job, (size_t)counted, selections.missing) &&
                set_member(&job->options, "slices", selections.kept) &&
                set_member(&job->result, "stop_reason", tomo_stop_reason_name(TOMO_STOP_REQUESTED));
    job->kept_parts = selections.parts;
    job->slice_count = made ? (size_t)counted : job->slice_count;
    free(selections.kept);
    free(selections.missing);
    free(indices);
    cJSON_Delete(options);
    cJSON_Delete(result);
    return made || problem_no_memory(problem);
}
