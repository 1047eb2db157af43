#include "server/system/transfer.h"

#include <arpa/inet.h>
#include <fnmatch.h>
#include <unistd.h>

#include "server/system/version.h"

/* libcurl has already put numeric addresses into their usual form. */
static bool is_loopback(const char *host)
{
    static const char *const patterns[] = {"localhost", "localhost.", "*.localhost",
                                           "0.0.0.0",   "[[]::1]",    "[[]::ffff:127.*"};
    struct in_addr numeric;
    bool found = inet_pton(AF_INET, host, &numeric) == 1 && ntohl(numeric.s_addr) >> 24 == 127;
    for (size_t index = 0; !found && index < sizeof patterns / sizeof *patterns; index++) {
        found = fnmatch(patterns[index], host, FNM_CASEFOLD) == 0;
    }
    return found;
}

static CURLcode set_destination(CURL *curl, const char *url, const char *ca_file)
{
    CURLU *parts = curl_url();
    char *host = NULL;
    CURLUcode parsed = parts ? curl_url_set(parts, CURLUPART_URL, url, 0) : CURLUE_OUT_OF_MEMORY;
    bool is_set = parsed == CURLUE_OK &&
                  curl_url_get(parts, CURLUPART_HOST, &host, 0) == CURLUE_OK &&
                  curl_easy_setopt(curl, CURLOPT_URL, url) == CURLE_OK &&
                  (!is_loopback(host) || curl_easy_setopt(curl, CURLOPT_PROXY, "") == CURLE_OK) &&
                  (!ca_file || (curl_easy_setopt(curl, CURLOPT_CAINFO, ca_file) == CURLE_OK &&
                                curl_easy_setopt(curl, CURLOPT_CAPATH, NULL) == CURLE_OK));
    curl_free(host);
    curl_url_cleanup(parts);
    bool is_malformed = parsed != CURLUE_OK && parsed != CURLUE_OUT_OF_MEMORY;
    return is_set ? CURLE_OK : is_malformed ? CURLE_URL_MALFORMAT : CURLE_OUT_OF_MEMORY;
}

static size_t read_body(char *bytes, size_t size, size_t count, void *context)
{
    struct transfer *transfer = context;
    uint64_t start = transfer->offset;
    size_t length = smaller(size * count, transfer->body->size - start);
    transfer->offset += length;
    return source_read(transfer->body, start, length, bytes, &transfer->local_fault)
               ? length
               : CURL_READFUNC_ABORT;
}

/* libcurl starts again when it finds that a connection it had kept is closed. */
static int rewind_body(void *context, curl_off_t offset, int origin)
{
    ((struct transfer *)context)->offset = (uint64_t)offset;
    return origin == SEEK_SET ? CURL_SEEKFUNC_OK : CURL_SEEKFUNC_FAIL;
}

static bool empty(FILE *file)
{
    return fseek(file, 0, SEEK_SET) == 0 && ftruncate(fileno(file), 0) == 0;
}

static size_t take_answer(char *bytes, size_t size, size_t count, void *context)
{
    struct transfer *transfer = context;
    curl_easy_getinfo(transfer->curl, CURLINFO_RESPONSE_CODE, &transfer->status);
    bool taken = !transfer->refuses_longer;
    if (transfer->out && (transfer->status == 200 || transfer->status == 206)) {
        bool replaces = transfer->status == 200 && !transfer->has_answer;
        transfer->has_answer = true;
        taken = ((!replaces || empty(transfer->out)) &&
                 fwrite(bytes, size, count, transfer->out) == count) ||
                problem_storage(&transfer->local_fault, "write the result");
    } else if (transfer->answer.length < transfer->longest_answer) {
        taken = buffer_append(&transfer->answer, bytes, size * count);
    }
    return taken ? size * count : 0;
}

static int note_progress(void *context, curl_off_t to_receive, curl_off_t received,
                         curl_off_t to_send, curl_off_t sent)
{
    struct transfer *transfer = context;
    transfer->sent = (double)sent / (double)to_send;
    transfer->received = (double)received / (double)to_receive;
    return transfer->should_stop && transfer->should_stop(transfer);
}

CURLcode transfer_perform(struct transfer *transfer, CURL *curl)
{
    char agent[] = "User-Agent: tomod/" TOMOD_VERSION;
    struct curl_slist headers[MAX_TRANSFER_HEADERS + 1] = {{agent, NULL}};
    for (size_t index = 0; index < MAX_TRANSFER_HEADERS && transfer->headers[index]; index++) {
        headers[index].next = &headers[index + 1];
        headers[index + 1].data = (char *)transfer->headers[index];
    }
    transfer->curl = curl;
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_answer);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, transfer);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, note_progress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, transfer);
    if (transfer->body) {
        curl_easy_setopt(curl, CURLOPT_POST, 1L);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)transfer->body->size);
        curl_easy_setopt(curl, CURLOPT_READFUNCTION, read_body);
        curl_easy_setopt(curl, CURLOPT_READDATA, transfer);
        curl_easy_setopt(curl, CURLOPT_SEEKFUNCTION, rewind_body);
        curl_easy_setopt(curl, CURLOPT_SEEKDATA, transfer);
    }
    CURLcode code = set_destination(curl, transfer->url, transfer->ca_file);
    code = code == CURLE_OK ? curl_easy_perform(curl) : code;
    transfer->status = 0;
    return code == CURLE_OK ? curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &transfer->status)
                            : code;
}
