#include "server/system/metrics.h"

#include <math.h>

#include "server/system/version.h"

static const double bucket_ends[BUCKET_COUNT] = {0.005, 0.025, 0.1, 0.25, 0.5, 1,   2.5,
                                                 5,     10,    30,  60,   300, 900, 3600};

void histogram_add(struct histogram *histogram, double seconds)
{
    if (isnan(seconds)) {
        return;
    }
    int bucket = 0;
    while (bucket < BUCKET_COUNT && seconds > bucket_ends[bucket]) {
        bucket++;
    }
    histogram->counts[bucket]++;
    histogram->microseconds += (unsigned long long)(fmax(0, seconds) * 1e6);
}

static void introduce(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP tomod_%s %s\n# TYPE tomod_%s %s\n", name, help, name, type);
}

static void write_gauge(FILE *out, const char *name, double value, const char *help)
{
    introduce(out, name, "gauge", help);
    fprintf(out, "tomod_%s %.15g\n", name, value);
}

static void write_histogram(FILE *out, const char *name, const struct histogram *histogram,
                            const char *help)
{
    introduce(out, name, "histogram", help);
    unsigned long long count = 0;
    for (int bucket = 0; bucket < BUCKET_COUNT; bucket++) {
        count += histogram->counts[bucket];
        fprintf(out, "tomod_%s_bucket{le=\"%g\"} %llu\n", name, bucket_ends[bucket], count);
    }
    count += histogram->counts[BUCKET_COUNT];
    fprintf(out, "tomod_%s_bucket{le=\"+Inf\"} %llu\n", name, count);
    fprintf(out, "tomod_%s_sum %.6f\n", name, (double)histogram->microseconds / 1e6);
    fprintf(out, "tomod_%s_count %llu\n", name, count);
}

static void write_backlog(FILE *out, const struct backlog *backlog)
{
    introduce(out, "queue_depth", "gauge", "Jobs that have not started.");
    for (enum priority priority = 0; priority <= PRIORITY_ROUTINE; priority++) {
        fprintf(out, "tomod_queue_depth{priority=\"%s\"} %.0f\n", priority_names[priority],
                backlog->queued_jobs[priority]);
    }
    write_gauge(out, "queue_oldest_seconds", backlog->oldest_seconds,
                "How long the oldest of them has waited.");
    write_gauge(out, "parts_queued", backlog->queued_parts,
                "Parts of jobs that a free worker could take.");
    write_gauge(out, "jobs_running", backlog->running_jobs,
                "Jobs that have started and not ended.");
    write_gauge(out, "deliveries_pending", backlog->deliveries,
                "Deliveries of ended jobs that are still to be made.");
}

static void write_counters(FILE *out, const struct metrics *metrics)
{
    introduce(out, "jobs_total", "counter", "Jobs that this process ended.");
    for (enum job_state state = JOB_SUCCEEDED; state <= JOB_CANCELLED; state++) {
        fprintf(out, "tomod_jobs_total{outcome=\"%s\"} %llu\n", job_state_names[state],
                (unsigned long long)metrics->ended_jobs[state]);
    }
    introduce(out, "delivery_attempts_total", "counter", "Attempts, by the state that they left.");
    for (enum delivery_state state = 0; state < DELIVERY_STATE_COUNT; state++) {
        fprintf(out, "tomod_delivery_attempts_total{state=\"%s\"} %llu\n",
                delivery_state_names[state], (unsigned long long)metrics->delivery_attempts[state]);
    }
    introduce(out, "http_requests_total", "counter", "Requests that were answered.");
    for (int status = 100; status < STATUS_COUNT; status++) {
        unsigned long long count = metrics->replies[status];
        if (count > 0) {
            fprintf(out, "tomod_http_requests_total{status=\"%d\"} %llu\n", status, count);
        }
    }
}

void metrics_write(FILE *out, const struct metrics *metrics, const struct backlog *backlog,
                   size_t memory_budget)
{
    introduce(out, "build_info", "gauge", "The version.");
    fputs("tomod_build_info{version=\"" TOMOD_VERSION "\"} 1\n", out);
    write_backlog(out, backlog);
    write_counters(out, metrics);
    write_histogram(out, "job_wait_seconds", &metrics->waiting, "From submission to start.");
    write_histogram(out, "job_run_seconds", &metrics->running, "From start to end.");
    write_gauge(out, "memory_budget_bytes", (double)memory_budget,
                "What jobs and large requests may take.");
    write_gauge(out, "memory_reserved_bytes", (double)metrics->reserved_bytes,
                "What running jobs are estimated to take.");
    write_gauge(out, "request_memory_reserved_bytes", (double)metrics->request_bytes,
                "What large uploads and downloads have reserved.");
    write_gauge(out, "large_requests_waiting", (double)metrics->waiting_requests,
                "Those that wait for memory or a thread.");
}
