/* A request's options and files, and their acceptance as a job. */
#ifndef API_REQUEST_SUBMISSION_H
#define API_REQUEST_SUBMISSION_H

#include "api/base/digest.h"
#include "api/base/limits.h"
#include "api/documents/job.h"
#include "api/options/options.h"

enum {
    SCAN_NAME_SIZE = 256
};

struct submission {
    const char *folder; /* holds the input files, each under its input_file_name */
    struct options given;
    struct options carried;         /* by the sinogram's file */
    char scan_name[SCAN_NAME_SIZE]; /* of its first file, as the client called it; may be empty */
    struct problem angles_fault; /* why that file brought no angles, where it has a list of them */
    const char *rerun_of;        /* may be NULL */
};

void submission_clear(struct submission *submission);

/*
 * Checks all that can be checked without running the job, and removes the files that it has no use
 * for. The caller clears the job, on failure too.
 */
bool submission_accept(struct submission *submission, const struct limits *limits, struct job *job,
                       struct problem *problem);

/* Of an accepted submission's options and files, however the body spelled them. */
bool submission_fingerprint(const struct submission *submission, const struct job *job,
                            char fingerprint[DIGEST_TEXT_SIZE], struct problem *problem);

#endif
