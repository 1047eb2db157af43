/* The transport to a server, through libcurl. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/cli/client/console.h"
#include "server/cli/client/transport.h"
#include "server/system/transfer.h"

enum {
    ADDRESS_SIZE = 512,
    URL_SIZE = 2048,
    LONGEST_DOCUMENT = 16 << 20,
    CONNECT_SECONDS = 15,
    POLL_SILENCE_SECONDS = 60,
    SILENCE_SECONDS = 1800, /* the server is silent while it decodes or encodes a stack */
};

struct remote {
    struct transport transport;
    const struct remote_settings *settings;
    char address[ADDRESS_SIZE]; /* with a scheme, and without a slash at the end */
    CURL *curl;
    char error[CURL_ERROR_SIZE];
};

static bool show_progress(const struct transfer *transfer)
{
    const struct call *call = transfer->context;
    if (call->body && isfinite(transfer->sent)) {
        double before = (double)call->bytes_before;
        double size = (double)call->body->size;
        double sent =
            (before + transfer->sent * size) / (before + size + (double)call->bytes_after);
        terminal_show_bar(call->subject, sent < 1 ? "uploading" : "checking", sent);
    } else if (call->out && isfinite(transfer->received)) {
        terminal_show_bar(call->subject, "saving", transfer->received);
    }
    return is_interrupted() && !call->is_cleanup;
}

static bool write_url(const struct remote *remote, const struct call *call, char url[URL_SIZE])
{
    size_t length = (size_t)snprintf(url, URL_SIZE, "%s%s", remote->address, call->path);
    char separator = '?';
    for (size_t index = 0; index < MAX_CALL_PARAMETERS && length < URL_SIZE; index++) {
        const struct call_parameter *parameter = &call->query[index];
        if (!parameter->value) {
            continue;
        }
        char *value = curl_easy_escape(remote->curl, parameter->value, 0);
        length += value ? (size_t)snprintf(url + length, URL_SIZE - length, "%c%s=%s", separator,
                                           parameter->name, value)
                        : URL_SIZE;
        separator = '&';
        curl_free(value);
    }
    return length < URL_SIZE;
}

static bool set_options(struct remote *remote, const struct call *call)
{
    CURL *curl = remote->curl;
    const char *token = remote->settings->token;
    remote->error[0] = '\0';
    curl_easy_reset(curl);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, remote->error);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME,
                     (long)(call->is_poll ? POLL_SILENCE_SECONDS : SILENCE_SECONDS));
    curl_easy_setopt(curl, CURLOPT_HTTPAUTH, token ? CURLAUTH_BEARER : CURLAUTH_NONE);
    return curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, token) == CURLE_OK &&
           curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call->method) == CURLE_OK;
}

static bool is_transient(CURLcode code)
{
    static const CURLcode transient[] = {CURLE_COULDNT_RESOLVE_PROXY,
                                         CURLE_COULDNT_RESOLVE_HOST,
                                         CURLE_COULDNT_CONNECT,
                                         CURLE_OPERATION_TIMEDOUT,
                                         CURLE_SSL_CONNECT_ERROR,
                                         CURLE_SEND_ERROR,
                                         CURLE_RECV_ERROR,
                                         CURLE_GOT_NOTHING,
                                         CURLE_PARTIAL_FILE,
                                         CURLE_HTTP2,
                                         CURLE_HTTP2_STREAM};
    for (size_t index = 0; index < sizeof transient / sizeof *transient; index++) {
        if (code == transient[index]) {
            return true;
        }
    }
    return false;
}

/* Empty if the answer has none of that name. */
static const char *header_of(CURL *curl, const char *name)
{
    struct curl_header *header = NULL;
    return curl_easy_header(curl, name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK ? header->value
                                                                                   : "";
}

static enum outcome remote_call(struct transport *transport, const struct call *call,
                                struct answer *answer, struct problem *problem)
{
    struct remote *remote = (struct remote *)transport;
    char url[URL_SIZE];
    char type[CALL_HEADER_SIZE];
    struct transfer transfer = {
        .url = url,
        .body = call->body,
        .ca_file = remote->settings->ca_file,
        .out = call->out,
        .longest_answer = LONGEST_DOCUMENT,
        .refuses_longer = true,
        .should_stop = show_progress,
        .context = call,
    };
    size_t count = 0;
    for (; count < MAX_CALL_HEADERS && call->headers[count][0]; count++) {
        transfer.headers[count] = call->headers[count];
    }
    if (call->body) {
        snprintf(type, sizeof type, "Content-Type: %s", call->content_type);
        transfer.headers[count] = type;
    }
    CURLcode code = set_options(remote, call) && write_url(remote, call, url)
                        ? transfer_perform(&transfer, remote->curl)
                        : CURLE_OUT_OF_MEMORY;
    answer->body = transfer.answer;
    if (transfer.has_answer) {
        snprintf(answer->etag, sizeof answer->etag, "%s", header_of(remote->curl, "ETag"));
    }
    if (call->slice_count) {
        *call->slice_count = strtoull(header_of(remote->curl, "Tomod-Slices"), NULL, 10);
    }
    if (transfer.local_fault.code != PROBLEM_NONE) {
        *problem = transfer.local_fault;
        return OUTCOME_LOCAL_FAULT;
    }
    if (code != CURLE_OK) {
        answer->is_transient = is_transient(code);
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL, "No answer from %s: %s.%s", transport->url,
                    remote->error[0] ? remote->error : curl_easy_strerror(code),
                    code == CURLE_PEER_FAILED_VERIFICATION
                        ? " --ca-file names the certificates to trust."
                        : "");
        return OUTCOME_UNAVAILABLE;
    }
    curl_off_t retry_after = 0;
    curl_easy_getinfo(remote->curl, CURLINFO_RETRY_AFTER, &retry_after);
    answer->retry_after = (double)retry_after;
    answer->status = (int)transfer.status;
    return OUTCOME_DONE;
}

static void remote_free(struct transport *transport)
{
    curl_easy_cleanup(((struct remote *)transport)->curl);
    curl_global_cleanup();
    free(transport);
}

static bool parse_address(const char *text, char address[ADDRESS_SIZE], struct problem *problem)
{
    CURLU *parts = curl_url();
    char *url = NULL;
    char *user = NULL;
    bool parsed = parts && curl_url_set(parts, CURLUPART_URL, text, CURLU_GUESS_SCHEME) == 0 &&
                  curl_url_get(parts, CURLUPART_URL, &url, 0) == CURLUE_OK &&
                  (strncmp(url, "http://", 7) == 0 || strncmp(url, "https://", 8) == 0) &&
                  strlen(url) < ADDRESS_SIZE && !strpbrk(url, "?#") &&
                  curl_url_get(parts, CURLUPART_USER, &user, 0) != CURLUE_OK;
    if (parsed) {
        int length = (int)strlen(url);
        snprintf(address, ADDRESS_SIZE, "%.*s", length - (url[length - 1] == '/'), url);
    }
    curl_free(user);
    curl_free(url);
    curl_url_cleanup(parts);
    /* The text is not repeated, since it may hold a password. */
    return parsed || problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                                 "--server must be an address such as https://ct.example:8080, "
                                 "without a user, a password or a query.");
}

static bool check_settings(const struct remote_settings *settings, struct problem *problem)
{
    for (const char *letter = settings->token; letter && *letter; letter++) {
        if (*letter <= ' ' || *letter > '~') {
            return problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                               "The token holds a blank, a line end or a character beyond ASCII. "
                               "Give it as tomod token create printed it.");
        }
    }
    return !settings->ca_file || access(settings->ca_file, R_OK) == 0 ||
           problem_storage(problem, "read --ca-file");
}

enum outcome remote_transport_new(const struct remote_settings *settings,
                                  struct transport **transport, struct problem *problem)
{
    char address[ADDRESS_SIZE];
    if (!check_settings(settings, problem) || !parse_address(settings->url, address, problem)) {
        return OUTCOME_USAGE;
    }
    struct remote *remote = malloc(sizeof *remote);
    CURL *curl = remote && curl_global_init(CURL_GLOBAL_DEFAULT) == 0 ? curl_easy_init() : NULL;
    if (!curl) {
        free(remote);
        problem_set(problem, PROBLEM_INTERNAL, NULL, "Could not start libcurl.");
        return OUTCOME_LOCAL_FAULT;
    }
    *remote = (struct remote){.transport = {remote_call, remote_free, remote->address},
                              .settings = settings,
                              .curl = curl};
    memcpy(remote->address, address, ADDRESS_SIZE);
    *transport = &remote->transport;
    return OUTCOME_DONE;
}
