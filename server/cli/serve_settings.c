#include "server/cli/serve_settings.h"

#include "server/cli/command.h"
#include "server/http/http.h"

static const char *const node_role_names[] = {
    [NODE_ALL] = "all", [NODE_API] = "api", [NODE_WORKER] = "worker", NULL};

#define AT(member) offsetof(struct serve_settings, member)

// clang-format off
const struct flag serve_flags[] = {
    {"--listen", "HOST:PORT", FLAG_TEXT, AT(listen), DEFAULT_LISTEN_ADDRESS,
     .help = "The address to serve on. Port 0 takes a free one."},
    STORE_FLAGS,
    {"--role", "all|api|worker", FLAG_CHOICE, AT(role), "all", .choices = node_role_names,
     .help = "With --database: api runs no jobs, and worker serves only the probes and the metrics."},
    {"--lease", "TIME", FLAG_SECONDS, AT(store.lease_seconds), "15s",
     .help = "With --database: how long a machine may be silent before others take over its jobs."},
    {"--cores", "N", FLAG_COUNT, AT(cores),
     .help = "The cores that all jobs share. Default: all that the CPU quota allows."},
    {"--workers", "N", FLAG_COUNT, AT(workers),
     .help = "How many jobs run at once. Default: one for each core."},
    {"--instructions", "best|portable|avx2|avx512", FLAG_CHOICE, AT(limits.instructions), "best",
     .help = "Which kernels to use.", .choices = instruction_names},
    {"--memory", "BYTES", FLAG_BYTES, AT(limits.memory_bytes),
     .help = "What running jobs may take together. Default: 3/4 of the container's memory."},
    {"--max-upload", "BYTES", FLAG_BYTES, AT(limits.upload_bytes), "4G",
     .help = "The largest request."},
    {"--max-json", "BYTES", FLAG_BYTES, AT(limits.json_bytes), "8M",
     .help = "The largest request that is not multipart."},
    {"--max-size", "N", FLAG_COUNT, AT(limits.size), "4096",
     .help = "The longest side of an image."},
    {"--max-bins", "N", FLAG_COUNT, AT(limits.bins), "16384",
     .help = "The most bins in a view."},
    {"--max-views", "N", FLAG_COUNT, AT(limits.views), "20000",
     .help = "The most views in a scan."},
    {"--max-queued", "N", FLAG_COUNT, AT(limits.queued_jobs), "10000",
     .help = "The most jobs that wait."},
    {"--max-job-time", "TIME", FLAG_SECONDS, AT(limits.job_seconds), "24h",
     .help = "How long workers may spend on one job."},
    {"--timeout", "TIME", FLAG_SECONDS, AT(timeout_seconds), "60s",
     .help = "How long a connection may be idle, or slower than a kilobyte a second."},
    {"--grace", "TIME", FLAG_SECONDS, AT(grace_seconds), "8s",
     .help = "How long it may take to stop, after SIGTERM."},
    {"--retention", "TIME", FLAG_SECONDS, AT(retention_seconds),
     .help = "Deletes jobs this long after their end. Default: never."},
    {"--destinations", "FILE", FLAG_TEXT, AT(destinations_file),
     .help = "A JSON file of the places that jobs may be sent to."},
    {"--tls-cert", "FILE", FLAG_TEXT, AT(certificate_file),
     .help = "Serves HTTPS with this PEM certificate, and the chain after it."},
    {"--tls-key", "FILE", FLAG_TEXT, AT(key_file),
     .help = "Its private key."},
    {"--first-token", "", FLAG_SWITCH, AT(makes_first_token),
     .help = "Where there is no token yet, makes an admin's and prints it, once."},
    {"--allow-anonymous", "", FLAG_SWITCH, AT(allows_anonymous),
     .help = "Listens beyond loopback even without tokens, so that anyone there may do anything."},
    {"--allowed-hosts", "NAME,…", FLAG_TEXT, AT(allowed_hosts),
     .help = "The names, beside localhost, that a server without tokens answers to."},
    {0},
};
// clang-format on

bool serve_settings_parse(char **arguments, struct serve_settings *settings,
                          struct problem *problem)
{
    *settings = (struct serve_settings){0};
    if (!flags_parse(serve_flags, arguments, settings, problem) ||
        !listen_address_parse(settings->listen, &(struct listen_address){0}, problem)) {
        return false;
    }
    if (!settings->certificate_file != !settings->key_file) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, NULL,
                           "--tls-cert and --tls-key go together. Give both.");
    }
    if (settings->store.lease_seconds < 1) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, NULL, "--lease must be 1s or more.");
    }
    if (!machine_settle(&settings->cores, &settings->limits, problem)) {
        return false;
    }
    settings->workers = settings->role == NODE_API ? 0
                        : settings->workers        ? settings->workers
                                                   : settings->cores;
    return true;
}
