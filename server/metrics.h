/* What this process has counted since it started. No label holds a client's text. */
#ifndef SERVER_METRICS_H
#define SERVER_METRICS_H

#include <stdatomic.h>
#include <stdio.h>

#include "api/documents/deliveries.h"
#include "server/store/jobs.h"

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
    struct histogram waiting;
    struct histogram running;
};

/* It passes over NaN. */
void histogram_add(struct histogram *histogram, double seconds);

/* In Prometheus's text format. */
void metrics_write(FILE *out, const struct metrics *metrics, const struct backlog *backlog,
                   size_t memory_budget);

#endif
