/* What went wrong, in the form in which a client is told. */
#ifndef API_BASE_PROBLEM_H
#define API_BASE_PROBLEM_H

#include <stdbool.h>

#include <cjson/cJSON.h>
#include <tomo.h>

enum problem_code {
    PROBLEM_NONE,
    PROBLEM_MALFORMED_REQUEST,
    PROBLEM_INVALID_QUERY,
    PROBLEM_UNAUTHORIZED,
    PROBLEM_FORBIDDEN,
    PROBLEM_FOREIGN_REQUEST,
    PROBLEM_NOT_FOUND,
    PROBLEM_NO_SUCH_RESULT,
    PROBLEM_METHOD_NOT_ALLOWED,
    PROBLEM_JOB_NOT_SUCCEEDED,
    PROBLEM_JOB_ALREADY_ENDED,
    PROBLEM_JOB_NOT_STARTED,
    PROBLEM_UPLOAD_OFFSET,
    PROBLEM_UPLOAD_INCOMPLETE,
    PROBLEM_TUS_VERSION,
    PROBLEM_UPLOADS_FULL,
    PROBLEM_CHECKSUM_MISMATCH,
    PROBLEM_BODY_TOO_LARGE,
    PROBLEM_UNSUPPORTED_MEDIA_TYPE,
    PROBLEM_RANGE_NOT_SATISFIABLE,
    PROBLEM_UNKNOWN_OPTION,
    PROBLEM_INVALID_OPTION,
    PROBLEM_MISSING_OPTION,
    PROBLEM_INAPPLICABLE_OPTION,
    PROBLEM_INVALID_FILE,
    PROBLEM_INVALID_VALUES,
    PROBLEM_SHAPE_MISMATCH,
    PROBLEM_LIMIT_EXCEEDED,
    PROBLEM_KEY_REUSED,
    PROBLEM_QUEUE_FULL,
    PROBLEM_DIVERGED,
    PROBLEM_TIME_LIMIT,
    PROBLEM_WORKER_DIED,
    PROBLEM_INTERNAL,
    PROBLEM_OUT_OF_MEMORY,
    PROBLEM_UNAVAILABLE,
    PROBLEM_STORAGE_FAILED,
};

struct problem {
    enum problem_code code;
    char field[64];   /* the option, file or query that is at fault; may be empty */
    char detail[768]; /* what was found, and what would work */
};

/*
 * These return false, so that a check can end in `return problem_set(…)`. The detail is a whole
 * sentence that names the field. Users' text may go into it: it is cut to length, and whatever is
 * not UTF-8 is replaced. `field` may be NULL.
 */
bool problem_set(struct problem *problem, enum problem_code code, const char *field,
                 const char *format, ...) __attribute__((format(printf, 4, 5)));
bool problem_no_memory(struct problem *problem);

/* From errno. `action` completes "Could not …", and holds no path. */
bool problem_storage(struct problem *problem, const char *action);

/* True for TOMO_OK; otherwise it sets the problem. */
bool problem_check(struct problem *problem, tomo_status status);

int problem_http_status(const struct problem *problem);

/* An RFC 9457 document, or NULL without memory. */
cJSON *problem_document_new(const struct problem *problem);

#endif
