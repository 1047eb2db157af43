/* tomod serve: puts the parts together, and takes them down again at SIGTERM or SIGINT. */
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "api/base/clock.h"
#include "server/cli/command.h"
#include "server/delivery/delivery.h"
#include "server/http/http.h"
#include "server/routes/routes.h"
#include "server/store/backends/open.h"
#include "server/system/files.h"
#include "server/system/log.h"
#include "server/system/resources.h"
#include "server/system/version.h"
#include "server/workers/workers.h"

enum node_role {
    NODE_ALL,
    NODE_API,
    NODE_WORKER,
};

/* A text without a default is NULL unless it is given. */
struct serve_settings {
    const char *listen;
    struct store_settings store;
    int role;
    size_t cores;
    size_t workers;
    struct limits limits;
    double timeout_seconds;
    double grace_seconds;
    double checkpoint_seconds;
    double retention_seconds;
    const char *certificate_file;
    const char *key_file;
    const char *destinations_file;
    const char *allowed_hosts;
    bool allows_anonymous;
    bool makes_first_token;
};

static const char *const node_role_names[] = {
    [NODE_ALL] = "all", [NODE_API] = "api", [NODE_WORKER] = "worker", NULL};

#define AT(member) offsetof(struct serve_settings, member)

// clang-format off
static const struct flag serve_flags[] = {
    {"--listen", "HOST:PORT", FLAG_TEXT, AT(listen), DEFAULT_LISTEN_ADDRESS,
     .help = "The address to serve on. Port 0 takes a free one."},
    STORE_FLAGS,
    {"--role", "all|api|worker", FLAG_CHOICE, AT(role), "all", .choices = node_role_names,
     .help = "With --database: api runs no jobs, and worker serves only the probes and the metrics."},
    {"--lease", "TIME", FLAG_SECONDS, AT(store.lease_seconds), "15s",
     .help = "With --database: how long a machine may be silent before others take over its work."},
    {"--store-timeout", "TIME", FLAG_SECONDS, AT(store.timeout_seconds), "10s",
     .help = "How long a statement may take in the database, before its request gets 503."},
    {"--cores", "N", FLAG_COUNT, AT(cores),
     .help = "The cores that all jobs share. Default: all that the CPU quota allows."},
    {"--workers", "N", FLAG_COUNT, AT(workers),
     .help = "How many jobs run at once. Default: one for each core."},
    {"--instructions", "best|portable|avx2|avx512", FLAG_CHOICE, AT(limits.instructions), "best",
     .help = "Which kernels to use.", .choices = instruction_names},
    {"--memory", "BYTES", FLAG_BYTES, AT(limits.memory_bytes),
     .help = "What jobs and large requests may take together. Default: 3/4 of the container's memory."},
    {"--max-upload", "BYTES", FLAG_BYTES, AT(limits.upload_bytes), "4G",
     .help = "The largest request, and the largest resumable upload."},
    {"--max-uploads-per-owner", "BYTES", FLAG_BYTES, AT(limits.upload_bytes_per_owner),
     .help = "What one owner's resumable uploads may take together. Default: 8 times --max-upload."},
    {"--upload-expiry", "TIME", FLAG_SECONDS, AT(limits.upload_seconds), "24h",
     .help = "Deletes a resumable upload this long after its last piece."},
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
    {"--max-queued-per-owner", "N", FLAG_COUNT, AT(limits.queued_jobs_per_owner),
     .help = "The most jobs of one owner that wait. Default: no limit but --max-queued."},
    {"--max-job-time", "TIME", FLAG_SECONDS, AT(limits.job_seconds), "24h",
     .help = "How long workers may spend on one job."},
    {"--checkpoint-interval", "TIME", FLAG_SECONDS, AT(checkpoint_seconds), "60s",
     .help = "How often an iterative job saves its state, to go on from there after a kill."},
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

/* Fills in the defaults that follow from the machine, too. */
static bool parse_settings(char **arguments, struct serve_settings *settings,
                           struct problem *problem)
{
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
    struct limits *limits = &settings->limits;
    if (limits->upload_bytes_per_owner == 0) {
        limits->upload_bytes_per_owner = 8 * smaller(limits->upload_bytes, SIZE_MAX / 16);
    }
    settings->workers = settings->role == NODE_API ? 0
                        : settings->workers        ? settings->workers
                                                   : settings->cores;
    return true;
}

struct server {
    struct serve_settings settings;
    struct service service;
    struct metrics metrics;
    char *certificate;
    char *key;
    struct workers *workers;
    struct dispatcher *dispatcher;
    struct http *http;
    struct maintenance maintenance;
    struct ticker maintainer;
};

static void notify(void *context, enum store_event event, const char *job_id)
{
    struct server *server = context;
    if (event == STORE_JOB_ENDED) {
        http_job_ended(server->http, job_id);
        dispatcher_wake(server->dispatcher);
    }
    workers_notify(server->workers, event, job_id);
}

static void reopen_queue(void *context)
{
    workers_notify(((struct server *)context)->workers, STORE_JOB_QUEUED, "");
}

static void count_end(void *context, enum job_state state, double seconds)
{
    struct metrics *metrics = &((struct server *)context)->metrics;
    metrics->ended_jobs[state]++;
    histogram_add(&metrics->running, seconds);
}

static bool read_files(struct server *server, struct problem *problem)
{
    const struct serve_settings *settings = &server->settings;
    if (settings->certificate_file) {
        server->certificate = text_file_read(settings->certificate_file, "--tls-cert", problem);
        server->key =
            server->certificate ? text_file_read(settings->key_file, "--tls-key", problem) : NULL;
    }
    return (!settings->certificate_file || server->key) &&
           (!settings->destinations_file ||
            destinations_load(&server->service.destinations, settings->destinations_file, problem));
}

/* Those that the store notifies exist before it opens. */
static bool assemble(struct server *server, struct problem *problem)
{
    struct serve_settings *settings = &server->settings;
    struct service *service = &server->service;
    service->limits = settings->limits;
    service->metrics = &server->metrics;
    settings->store.listener = (struct store_listener){notify, count_end, server};

    service->budget =
        budget_new(service->limits.memory_bytes, service->metrics, reopen_queue, server);
    if (!service->budget) {
        return problem_no_memory(problem);
    }
    server->workers = workers_new((int)settings->workers, problem);
    server->dispatcher =
        server->workers ? dispatcher_new(&service->destinations, service->metrics, problem) : NULL;
    server->http =
        server->dispatcher
            ? http_new(service, settings->role == NODE_WORKER ? worker_routes : routes, problem)
            : NULL;
    service->store = server->http ? store_open(&settings->store, problem) : NULL;
    service->read_log = service->store ? read_log_new(service->store, problem) : NULL;
    return service->read_log &&
           problem_check(problem, low_priority_pool_new((int)settings->cores, &service->pool));
}

/* On standard output, so that it is not among the log's lines. */
static bool make_first_token(struct store *store, struct problem *problem)
{
    struct token token = {.owner = "admin", .role = ROLE_ADMIN};
    char secret[TOKEN_SECRET_SIZE];
    if (!store_create_first_token(store, &token, secret, problem)) {
        return false;
    }
    if (!token.id[0]) {
        return true; /* another machine was quicker */
    }
    printf("This server's first token, an admin's. Keep it now: it is not shown again.\n%s\n",
           secret);
    return fflush(stdout) == 0 || problem_storage(problem, "print the first token");
}

static bool set_guard(struct server *server, const struct listener *listener,
                      struct problem *problem)
{
    const struct serve_settings *settings = &server->settings;
    server->service.guard = (struct guard){listener->is_on_loopback, settings->allowed_hosts};
    bool has_tokens = false;
    if (!store_has_tokens(server->service.store, &has_tokens, problem)) {
        return false;
    }
    if (has_tokens || settings->role == NODE_WORKER) {
        return true;
    }
    if (settings->makes_first_token) {
        return make_first_token(server->service.store, problem);
    }
    return (listener->is_on_loopback || settings->allows_anonymous ||
            problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                        "--listen is %s, which others can reach, but there is no token, so they "
                        "could do anything. Make one with `tomod token create --owner NAME`, or "
                        "give --allow-anonymous.",
                        server->settings.listen));
}

static void log_listening(const struct serve_settings *settings, const struct listener *listener)
{
    char url[128];
    snprintf(url, sizeof url, "http%s://%s", settings->key_file ? "s" : "", listener->authority);
    struct json_builder line = log_begin("info", "listening");
    json_put_string(&line, "url", url);
    json_put_string(&line, "version", TOMOD_VERSION);
    json_put_number(&line, "cores", (double)settings->cores);
    json_put_number(&line, "workers", (double)settings->workers);
    json_put_number(&line, "memory_bytes", (double)settings->limits.memory_bytes);
    json_put_string(&line, "instructions", instruction_names[settings->limits.instructions]);
    log_write(&line);
    if (settings->role != NODE_ALL && !settings->store.database) {
        line = log_begin("warning", "role_without_database");
        json_put_string(&line, "detail", "No other machine can share this store. Give --database.");
        log_write(&line);
    }
}

static bool start(struct server *server, struct problem *problem)
{
    const struct serve_settings *settings = &server->settings;
    struct listener listener;
    if (!read_files(server, problem) || !assemble(server, problem) ||
        !listener_open(&listener, settings->listen, problem) ||
        !set_guard(server, &listener, problem)) {
        return false;
    }
    const struct service *service = &server->service;
    struct worker_settings working = {service->store,   service->pool,
                                      &service->limits, service->metrics,
                                      service->budget,  settings->checkpoint_seconds};
    struct http_settings http = {settings->timeout_seconds, settings->store.timeout_seconds,
                                 server->certificate, server->key};
    server->maintenance = (struct maintenance){.store = service->store,
                                               .retention_seconds = settings->retention_seconds,
                                               .swept_at = steady_time()};
    server->maintainer = ticker_of(maintain, &server->maintenance);
    if (!ticker_start(&server->maintainer, problem) ||
        !http_start(server->http, &listener, &http, problem) ||
        !workers_start(server->workers, &working, problem) ||
        !dispatcher_start(server->dispatcher, service->store, server->settings.store.lease_seconds,
                          problem)) {
        return false;
    }
    log_listening(settings, &listener);
    return true;
}

/* The parts notify each other through the store, so all have stopped before any is freed. */
static void stop(struct server *server)
{
    if (server->http) {
        http_drain(server->http);
        workers_stop(server->workers, server->settings.grace_seconds / 2);
        http_stop(server->http);
        dispatcher_stop(server->dispatcher);
    }
    budget_free(server->service.budget);
    ticker_stop(&server->maintainer);
    read_log_free(server->service.read_log);
    store_close(server->service.store);
    http_free(server->http);
    dispatcher_free(server->dispatcher);
    workers_free(server->workers);
    tomo_pool_free(server->service.pool);
    destinations_clear(&server->service.destinations);
    free(server->certificate);
    free(server->key);
}

/* All that was acknowledged is stored, so leaving in the middle of the rest loses nothing. */
static double enforce_grace(void *deadline)
{
    double left = *(double *)deadline - steady_time();
    if (left <= 0) {
        struct json_builder line = log_begin("warning", "grace_period_over");
        log_write(&line);
        _exit(EXIT_SUCCESS);
    }
    return left;
}

static int serve(char **arguments, struct problem *problem)
{
    struct server server = {0};
    if (!parse_settings(arguments, &server.settings, problem)) {
        return EXIT_USAGE;
    }
    /* Blocked before any thread starts, so that only sigwait takes them. */
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGTERM);
    sigaddset(&endings, SIGINT);
    pthread_sigmask(SIG_BLOCK, &endings, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    bool started = start(&server, problem);
    double deadline = 0;
    struct ticker grace = ticker_of(enforce_grace, &deadline);
    if (started) {
        sigwait(&endings, &(int){0});
        struct json_builder line = log_begin("info", "stopping");
        log_write(&line);
        deadline = steady_time() + server.settings.grace_seconds;
        ticker_start(&grace, problem);
    }
    stop(&server);
    ticker_stop(&grace);
    return started ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command serve_command = {"serve", "[FLAGS]", "Run the service.", serve_flags, serve};
