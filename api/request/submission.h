/* A request that has been decoded, on its way to becoming a job. */
#ifndef API_REQUEST_SUBMISSION_H
#define API_REQUEST_SUBMISSION_H

#include "api/base/digest.h"
#include "api/base/limits.h"
#include "api/documents/job.h"
#include "api/options/options.h"

struct submission {
    const char *folder; /* holds the input files, each under its input_file_name */
    struct options given;
    struct options carried; /* by the sinogram's file */
};

void submission_clear(struct submission *submission);

/*
 * Checks all that can be checked without running the job, and removes the files that it has no use
 * for. The caller clears the job, on failure too.
 */
bool submission_accept(struct submission *submission, const struct limits *limits, struct job *job,
                       struct problem *problem);

/* Of an accepted submission's options and files. It does not depend on how the body spelled them.
 */
bool submission_fingerprint(const struct submission *submission, const struct job *job,
                            char fingerprint[DIGEST_TEXT_SIZE], struct problem *problem);

#endif
