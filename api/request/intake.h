/*
 * A request's body, as it arrives, becomes options in memory and input files in a folder. Each file
 * ends up under its input_file_name. The body is multipart, a JSON object, URL-encoded fields, or
 * empty.
 */
#ifndef API_REQUEST_INTAKE_H
#define API_REQUEST_INTAKE_H

#include "api/formats/formats.h"
#include "api/request/submission.h"

struct intake;

/*
 * `content_type` may be NULL. The folder and the limits outlive the intake. `isolate` is for
 * decode_upload. NULL on failure.
 */
struct intake *intake_new(const char *content_type, const char *folder, const struct limits *limits,
                          decoder *isolate, struct problem *problem);
void intake_free(struct intake *intake);

/* Refuses a body of this many bytes, if that is more than its type allows. */
bool intake_check_length(const struct intake *intake, size_t length, struct problem *problem);

/* Quick: it only parses and writes. After a failure the intake can only be freed. */
bool intake_feed(struct intake *intake, const char *bytes, size_t length, struct problem *problem);

/* Decodes the files, which may be slow. The caller clears the submission, on failure too. */
bool intake_finish(struct intake *intake, struct submission *submission, struct problem *problem);

#endif
