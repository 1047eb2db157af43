/* What this process has counted since it started. No label holds a client's text. */
#ifndef SERVER_SYSTEM_METRICS_H
#define SERVER_SYSTEM_METRICS_H

#include <stdatomic.h>
#include <stdio.h>

#include "api/documents/deliveries.h"
#include "api/documents/job.h"

enum {
    BUCKET_COUNT = 14,
    STATUS_COUNT = 600,
};

struct histogram {
    atomic_ullong counts[BUCKET_COUNT + 1]; /* each of its own bucket alone */
    atomic_ullong microseconds;
};

/* All zeros is a fresh one. Any thread may add to it. */
struct metrics {
    atomic_ullong ended_jobs[JOB_CANCELLED + 1];
    atomic_ullong replies[STATUS_COUNT];
    atomic_ullong delivery_attempts[DELIVERY_STATE_COUNT]; /* by the state that they left */
    atomic_ullong reserved_bytes;
    atomic_ullong request_bytes;
    atomic_ullong waiting_requests;
    struct histogram waiting;
    struct histogram running;
};

/* It passes over NaN. */
void histogram_add(struct histogram *histogram, double seconds);

/* What the store has still to do. */
struct backlog {
    double queued_jobs[PRIORITY_ROUTINE + 1];
    double running_jobs;
    double queued_parts;
    double oldest_seconds; /* that a queued job has waited */
    double deliveries;
};

/* In Prometheus's text format. */
void metrics_write(FILE *out, const struct metrics *metrics, const struct backlog *backlog,
                   size_t memory_budget);

#endif
