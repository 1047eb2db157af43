/*
 * A request's body, as it arrives, becomes options in memory and input files in a folder. Each file
 * ends up under its input_file_name. The body is multipart, a JSON object, URL-encoded fields, or
 * empty.
 */

#ifndef API_REQUEST_INTAKE_INTAKE_H
#define API_REQUEST_INTAKE_INTAKE_H

#include "api/formats/formats.h"
#include "api/request/submission.h"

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
    /* `name` has SERIES_LABEL_SIZE bytes, and stays as it is for an upload without a name. */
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
