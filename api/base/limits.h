/* What the operator allows one request or job to ask for. */
#ifndef API_BASE_LIMITS_H
#define API_BASE_LIMITS_H

#include <stddef.h>

#include <tomo.h>

enum {
    MOST_UPLOADS = 1000 /* resumable ones, of one owner */
};

struct limits {
    size_t upload_bytes;
    size_t json_bytes;
    size_t memory_bytes;
    size_t size;
    size_t bins;
    size_t views;
    size_t queued_jobs;
    size_t queued_jobs_per_owner;  /* 0 for no limit */
    size_t upload_bytes_per_owner; /* in resumable uploads */
    double upload_seconds;         /* for which one is kept after its last piece */
    double job_seconds;
    tomo_instructions instructions;
};

#endif
