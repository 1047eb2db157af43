/* What the operator allows one request or job to ask for. */
#ifndef API_BASE_LIMITS_H
#define API_BASE_LIMITS_H

#include <stddef.h>

#include <tomo.h>

struct limits {
    size_t upload_bytes;
    size_t json_bytes;
    size_t memory_bytes;
    size_t size;
    size_t bins;
    size_t views;
    size_t queued_jobs;
    size_t queued_jobs_per_owner; /* 0 for no limit */
    double job_seconds;
    tomo_instructions instructions;
};

#endif
