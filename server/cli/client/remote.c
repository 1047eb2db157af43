/* The transport to a server, through libcurl. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <curl/curl.h>

#include "server/cli/client/console.h"
#include "server/cli/client/transport.h"
#include "server/system/version.h"

enum {
    LONGEST_DOCUMENT = 16 << 20,
    CONNECT_SECONDS = 15,
    POLL_SILENCE_SECONDS = 60,
    SILENCE_SECONDS = 1800, /* the server is silent while it decodes or encodes a stack */
};

struct remote {
    struct transport transport;
    const struct remote_settings *settings;
    struct address address;
    CURL *curl;
    char error[CURL_ERROR_SIZE];
};

struct transfer {
    CURL *curl;
    const struct call *call;
    struct answer *answer;
    uint64_t offset;
    struct problem local_fault;
};

static size_t read_body(char *bytes, size_t size, size_t count, void *context)
{
    struct transfer *transfer = context;
    struct source *body = transfer->call->body;
    uint64_t start = transfer->offset;
    transfer->offset = size * count < body->size - start ? start + size * count : body->size;
    size_t length = (size_t)(transfer->offset - start);
    return source_read(body, start, length, bytes, &transfer->local_fault) ? length
                                                                           : CURL_READFUNC_ABORT;
}

/* libcurl starts again when it finds that a connection it had kept is closed. */
static int rewind_body(void *context, curl_off_t offset, int origin)
{
    ((struct transfer *)context)->offset = (uint64_t)offset;
    return origin == SEEK_SET ? CURL_SEEKFUNC_OK : CURL_SEEKFUNC_FAIL;
}

static int status_of(CURL *curl)
{
    long status = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    return (int)status;
}

static size_t take_body(char *bytes, size_t size, size_t count, void *context)
{
    struct transfer *transfer = context;
    struct buffer *body = &transfer->answer->body;
    FILE *out = transfer->call->out;
    bool taken = out && status_of(transfer->curl) == 200
                     ? fwrite(bytes, size, count, out) == count ||
                           problem_storage(&transfer->local_fault, "write the result")
                     : body->length < LONGEST_DOCUMENT && buffer_append(body, bytes, size * count);
    return taken ? size * count : 0;
}

static int show_progress(void *context, curl_off_t to_receive, curl_off_t received,
                         curl_off_t to_send, curl_off_t sent)
{
    const struct call *call = ((struct transfer *)context)->call;
    if (call->body && to_send > 0) {
        terminal_show_bar(call->subject, sent < to_send ? "uploading" : "checking",
                          (double)sent / (double)to_send);
    } else if (call->out && to_receive > 0) {
        terminal_show_bar(call->subject, "saving", (double)received / (double)to_receive);
    }
    return is_interrupted() && !call->is_cleanup;
}

static bool set_url(const struct remote *remote, const struct call *call)
{
    char url[2048];
    size_t length = (size_t)snprintf(url, sizeof url, "%s%s", remote->address.url, call->path);
    char separator = '?';
    for (size_t index = 0; index < MAX_CALL_PARAMETERS && length < sizeof url; index++) {
        const struct call_parameter *parameter = &call->query[index];
        if (!parameter->value) {
            continue;
        }
        char *value = curl_easy_escape(remote->curl, parameter->value, 0);
        length += value ? (size_t)snprintf(url + length, sizeof url - length, "%c%s=%s", separator,
                                           parameter->name, value)
                        : sizeof url;
        separator = '&';
        curl_free(value);
    }
    return length < sizeof url && curl_easy_setopt(remote->curl, CURLOPT_URL, url) == CURLE_OK;
}

static bool set_connection(struct remote *remote)
{
    CURL *curl = remote->curl;
    const struct remote_settings *settings = remote->settings;
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, remote->error);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_HTTPAUTH, settings->token ? CURLAUTH_BEARER : CURLAUTH_NONE);
    return curl_easy_setopt(curl, CURLOPT_USERAGENT, "tomod/" TOMOD_VERSION) == CURLE_OK &&
           curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, settings->token) == CURLE_OK &&
           (!remote->address.is_loopback || curl_easy_setopt(curl, CURLOPT_PROXY, "") == 0) &&
           (!settings->ca_file || (curl_easy_setopt(curl, CURLOPT_CAINFO, settings->ca_file) == 0 &&
                                   curl_easy_setopt(curl, CURLOPT_CAPATH, NULL) == CURLE_OK));
}

static void set_callbacks(struct transfer *transfer)
{
    CURL *curl = transfer->curl;
    const struct call *call = transfer->call;
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_body);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, transfer);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, show_progress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, transfer);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME,
                     (long)(call->is_poll ? POLL_SILENCE_SECONDS : SILENCE_SECONDS));
    if (call->body) {
        curl_easy_setopt(curl, CURLOPT_POST, 1L);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)call->body->size);
        curl_easy_setopt(curl, CURLOPT_READFUNCTION, read_body);
        curl_easy_setopt(curl, CURLOPT_READDATA, transfer);
        curl_easy_setopt(curl, CURLOPT_SEEKFUNCTION, rewind_body);
        curl_easy_setopt(curl, CURLOPT_SEEKDATA, transfer);
    }
}

static CURLcode perform(struct remote *remote, struct transfer *transfer)
{
    const struct call *call = transfer->call;
    char type[128];
    char key[128];
    struct curl_slist headers[] = {{type, &headers[1]}, {key, NULL}};
    curl_easy_reset(remote->curl);
    if (call->body) {
        snprintf(type, sizeof type, "Content-Type: %s", call->content_type);
        snprintf(key, sizeof key, "Idempotency-Key: %s", call->idempotency_key);
        curl_easy_setopt(remote->curl, CURLOPT_HTTPHEADER, headers);
    }
    set_callbacks(transfer);
    remote->error[0] = '\0';
    return set_url(remote, call) && set_connection(remote) &&
                   curl_easy_setopt(remote->curl, CURLOPT_CUSTOMREQUEST, call->method) == CURLE_OK
               ? curl_easy_perform(remote->curl)
               : CURLE_OUT_OF_MEMORY;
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

static enum outcome remote_call(struct transport *transport, const struct call *call,
                                struct answer *answer, struct problem *problem)
{
    struct remote *remote = (struct remote *)transport;
    struct transfer transfer = {.curl = remote->curl, .call = call, .answer = answer};
    CURLcode code = perform(remote, &transfer);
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
    answer->status = status_of(remote->curl);
    return OUTCOME_DONE;
}

static void remote_free(struct transport *transport)
{
    curl_easy_cleanup(((struct remote *)transport)->curl);
    curl_global_cleanup();
    free(transport);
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
    struct address address;
    if (!check_settings(settings, problem) || !address_parse(settings->url, &address, problem)) {
        return OUTCOME_USAGE;
    }
    struct remote *remote = malloc(sizeof *remote);
    CURL *curl = remote && curl_global_init(CURL_GLOBAL_DEFAULT) == 0 ? curl_easy_init() : NULL;
    if (!curl) {
        free(remote);
        problem_set(problem, PROBLEM_INTERNAL, NULL, "Could not start libcurl.");
        return OUTCOME_LOCAL_FAULT;
    }
    *remote = (struct remote){.transport = {remote_call, remote_free, remote->address.url},
                              .settings = settings,
                              .address = address,
                              .curl = curl};
    *transport = &remote->transport;
    return OUTCOME_DONE;
}
