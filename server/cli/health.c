/* tomod health: a container's health check, which takes the same variables as its server. */
#include <stdlib.h>
#include <string.h>

#include "server/cli/command.h"
#include "server/http/http.h"
#include "server/system/transfer.h"

static const long timeout_seconds = 4;

struct settings {
    const char *listen;
    const char *certificate_file;
};

#define AT(member) offsetof(struct settings, member)

static const struct flag flags[] = {
    {"--listen", "HOST:PORT", FLAG_TEXT, AT(listen), DEFAULT_LISTEN_ADDRESS,
     .help = "The address that the server listens on."},
    {"--tls-cert", "FILE", FLAG_TEXT, AT(certificate_file),
     .help = "Asks over HTTPS. The file is not read, and the certificate not verified."},
    {0},
};

/* The certificate names the server as others reach it, not as we do, and no secret is sent. */
static CURLcode ask(CURL *curl, struct transfer *transfer)
{
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_SSL_VERIFYPEER, 0L);
    curl_easy_setopt(curl, CURLOPT_SSL_VERIFYHOST, 0L);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, timeout_seconds);
    return transfer_perform(transfer, curl);
}

static bool is_ready(const char *url, struct problem *problem)
{
    /* The one name that a server without tokens always answers to. */
    struct transfer transfer = {.url = url, .headers = {"Host: localhost"}};
    CURL *curl = curl_easy_init();
    CURLcode code = curl ? ask(curl, &transfer) : CURLE_OUT_OF_MEMORY;
    curl_easy_cleanup(curl);
    if (code != CURLE_OK) {
        return problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "%s did not answer: %s.", url,
                           curl_easy_strerror(code));
    }
    return transfer.status == 200 ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "%s answered with the status %ld.", url,
                       transfer.status);
}

static int check_health(char **arguments, struct problem *problem)
{
    struct settings settings = {0};
    struct listen_address address = {0};
    if (!flags_parse(flags, arguments, &settings, problem) ||
        !listen_address_parse(settings.listen, &address, problem)) {
        return EXIT_USAGE;
    }
    /* Linux takes a connection to 0.0.0.0 or [::] for one to loopback. */
    char url[sizeof address.host + sizeof "https://[]/readyz"];
    snprintf(url, sizeof url,
             strchr(address.host, ':') ? "%s://[%s]:%s/readyz" : "%s://%s:%s/readyz",
             settings.certificate_file ? "https" : "http", address.host, address.port);
    return is_ready(url, problem) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command health_command = {
    "health", "[FLAGS]", "Exit with 0 if the server on this machine is ready, and 1 if not.", flags,
    check_health};
