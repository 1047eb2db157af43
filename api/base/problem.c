#include "api/base/problem.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "api/base/json.h"
#include "api/base/words.h"

static const struct {
    const char *name;
    int http_status;
    const char *title;
} codes[] = {
    [PROBLEM_NONE] = {"internal", 500, "Internal error"},
    [PROBLEM_MALFORMED_REQUEST] = {"malformed_request", 400, "The request is malformed"},
    [PROBLEM_INVALID_QUERY] = {"invalid_query", 400, "A query parameter is invalid"},
    [PROBLEM_UNAUTHORIZED] = {"unauthorized", 401, "A valid token is needed"},
    [PROBLEM_FORBIDDEN] = {"forbidden", 403, "The token does not allow this"},
    [PROBLEM_FOREIGN_REQUEST] = {"foreign_request", 403, "The request's Host or Origin is foreign"},
    [PROBLEM_NOT_FOUND] = {"not_found", 404, "Not found"},
    [PROBLEM_NO_SUCH_RESULT] = {"no_such_result", 404, "This job has no such result"},
    [PROBLEM_METHOD_NOT_ALLOWED] = {"method_not_allowed", 405, "Method not allowed"},
    [PROBLEM_JOB_NOT_SUCCEEDED] = {"job_not_succeeded", 409, "The job has not succeeded"},
    [PROBLEM_JOB_ALREADY_ENDED] = {"job_already_ended", 409, "The job has already ended"},
    [PROBLEM_JOB_NOT_STARTED] = {"job_not_started", 409, "The job has not started"},
    [PROBLEM_UPLOAD_OFFSET] = {"wrong_offset", 409, "The upload stands at another offset"},
    [PROBLEM_UPLOAD_INCOMPLETE] = {"upload_incomplete", 409, "The upload is not complete"},
    [PROBLEM_TUS_VERSION] = {"unsupported_tus_version", 412, "Unsupported version of tus"},
    [PROBLEM_UPLOADS_FULL] = {"uploads_full", 429, "There is no room for another upload"},
    [PROBLEM_CHECKSUM_MISMATCH] = {"checksum_mismatch", 460, "The checksum does not match"},
    [PROBLEM_BODY_TOO_LARGE] = {"body_too_large", 413, "The request is too large"},
    [PROBLEM_UNSUPPORTED_MEDIA_TYPE] = {"unsupported_media_type", 415, "Unsupported media type"},
    [PROBLEM_RANGE_NOT_SATISFIABLE] = {"range_not_satisfiable", 416, "The range is past the end"},
    [PROBLEM_UNKNOWN_OPTION] = {"unknown_option", 422, "Unknown option"},
    [PROBLEM_INVALID_OPTION] = {"invalid_option", 422, "An option's value is invalid"},
    [PROBLEM_MISSING_OPTION] = {"missing_option", 422, "A required option is missing"},
    [PROBLEM_INAPPLICABLE_OPTION] = {"inapplicable_option", 422, "An option does not apply"},
    [PROBLEM_INVALID_FILE] = {"invalid_file", 422, "A file cannot be read"},
    [PROBLEM_INVALID_VALUES] = {"invalid_values", 422, "The data hold unusable values"},
    [PROBLEM_SHAPE_MISMATCH] = {"shape_mismatch", 422, "The shapes do not fit together"},
    [PROBLEM_LIMIT_EXCEEDED] = {"limit_exceeded", 422, "A limit is exceeded"},
    [PROBLEM_KEY_REUSED] = {"idempotency_key_reused", 422, "The key was used for other content"},
    [PROBLEM_QUEUE_FULL] = {"queue_full", 429, "The queue is full"},
    [PROBLEM_DIVERGED] = {"diverged", 422, "The computation diverged"},
    [PROBLEM_TIME_LIMIT] = {"time_limit_exceeded", 422, "The job ran out of time"},
    [PROBLEM_WORKER_DIED] = {"worker_died", 500, "The job's worker kept dying"},
    [PROBLEM_INTERNAL] = {"internal", 500, "Internal error"},
    [PROBLEM_OUT_OF_MEMORY] = {"out_of_memory", 503, "Out of memory"},
    [PROBLEM_UNAVAILABLE] = {"unavailable", 503, "The service is unavailable"},
    [PROBLEM_STORAGE_FAILED] = {"storage_failed", 507, "Storage failed"},
};

bool problem_set(struct problem *problem, enum problem_code code, const char *field,
                 const char *format, ...)
{
    /* Built aside, since an argument may be the problem's own earlier text. */
    struct problem fresh = {.code = code};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.detail, sizeof fresh.detail, format, arguments);
    va_end(arguments);
    snprintf(fresh.field, sizeof fresh.field, "%s", field ? field : "");
    utf8_repair(fresh.detail);
    utf8_repair(fresh.field);
    *problem = fresh;
    return false;
}

bool problem_no_memory(struct problem *problem)
{
    return problem_set(problem, PROBLEM_OUT_OF_MEMORY, NULL,
                       "The server ran out of memory. Try again later.");
}

bool problem_storage(struct problem *problem, const char *action)
{
    if (errno == ENOMEM) {
        return problem_no_memory(problem);
    }
    char reason[128];
    return problem_set(problem, errno == ENOTCONN ? PROBLEM_UNAVAILABLE : PROBLEM_STORAGE_FAILED,
                       NULL, "Could not %s: %s.", action, strerror_r(errno, reason, sizeof reason));
}

bool problem_check(struct problem *problem, tomo_status status)
{
    switch (status) {
    case TOMO_OK:
        return true;
    case TOMO_NO_MEMORY:
        return problem_no_memory(problem);
    case TOMO_DIVERGED:
        return problem_set(problem, PROBLEM_DIVERGED, NULL,
                           "The values grew beyond the range of a 32-bit float. Check the scale "
                           "of the data, bin_size and pixel_size.");
    default:
        return problem_set(problem, PROBLEM_INTERNAL, NULL, "The computation failed: %s.",
                           tomo_status_text(status));
    }
}

int problem_http_status(const struct problem *problem)
{
    return codes[problem->code].http_status;
}

cJSON *problem_document_new(const struct problem *problem)
{
    char type[64];
    snprintf(type, sizeof type, "urn:tomod:problem:%s", codes[problem->code].name);

    struct json_builder document = json_object();
    json_put_string(&document, "type", type);
    json_put_string(&document, "title", codes[problem->code].title);
    json_put_number(&document, "status", problem_http_status(problem));
    json_put_string(&document, "code", codes[problem->code].name);
    json_put_string(&document, "detail", problem->detail);
    if (problem->field[0]) {
        json_put_string(&document, "field", problem->field);
    }
    return json_finish(&document);
}
