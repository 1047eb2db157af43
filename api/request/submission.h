/* A request on its way from a body to a job. */
#ifndef API_REQUEST_SUBMISSION_H
#define API_REQUEST_SUBMISSION_H

#include "api/base/digest.h"
#include "api/base/limits.h"
#include "api/documents/job.h"
#include "api/formats/formats.h"
#include "api/options/options.h"

enum {
    SCAN_NAME_SIZE = 256
};

struct submission {
    const char *folder; /* holds the input files, each under its input_file_name */
    struct options given;
    struct options carried;         /* by the sinogram's file */
    char scan_name[SCAN_NAME_SIZE]; /* of its first file, as the client called it; may be empty */
    const char *rerun_of;           /* may be NULL */
};

void submission_clear(struct submission *submission);

/*
 * Checks all that can be checked without running the job, and removes the files that it has no use
 * for. The caller clears the job, on failure too.
 */
bool submission_accept(struct submission *submission, const struct limits *limits, struct job *job,
                       struct problem *problem);

/*
 * Of an accepted submission's options and files. It does not depend on how the body
 * spelled them.
 */
bool submission_fingerprint(const struct submission *submission, const struct job *job,
                            char fingerprint[DIGEST_TEXT_SIZE], struct problem *problem);

/*
 * A request's body, as it arrives, becomes options in memory and input files in a folder. Each file
 * ends up under its input_file_name. The body is multipart, a JSON object, URL-encoded fields, or
 * empty.
 */

struct intake;

/*
 * `content_type` may be NULL. The folder and the limits outlive the intake. `isolate` is for
 * decode_upload. NULL on failure.
 */
struct intake *intake_new(const char *content_type, const char *folder, const struct limits *limits,
                          decoder *isolate, struct problem *problem);

/* Tells it that the folder's files will be synced. */
void intake_expect_sync(struct intake *intake);
void intake_free(struct intake *intake);

/* The files that were uploaded ahead. A field names one by its address or its id. */
struct upload_finder {
    /*
     * `name` has room for SERIES_LABEL_SIZE bytes, and is left as it is where the upload
     * has none.
     */
    bool (*describe)(const void *context, const char *id, uint64_t *size, char *name,
                     struct problem *problem);
    bool (*copy)(const void *context, const char *id, FILE *out, struct problem *problem);
    const void *context;
};

/* Refuses a body of this many bytes, if that is more than its type allows. */
bool intake_check_length(const struct intake *intake, size_t length, struct problem *problem);

/* Quick: it only parses and writes. After a failure the intake can only be freed. */
bool intake_feed(struct intake *intake, const char *bytes, size_t length, struct problem *problem);

/*
 * Decodes the files, which may be slow. If that exceeds the allowance, which may be NULL, it can be
 * called again, and goes on with the file at which it stopped. The caller clears the submission, on
 * failure too. Without `uploads`, none can be named.
 */
bool intake_finish(struct intake *intake, struct allowance *allowance,
                   const struct upload_finder *uploads, struct submission *submission,
                   struct problem *problem);

#endif
