#include <stdlib.h>

#include <curl/curl.h>

#include "server/delivery/protocol.h"
#include "server/system/version.h"

enum {
    LONGEST_ANSWER = 1 << 20,
    TIMEOUT_SECONDS = 30,
};

struct transfer {
    const struct attempt *attempt;
    struct post *post;
    uint64_t offset;
};

static size_t read_body(char *bytes, size_t size, size_t count, void *context)
{
    struct transfer *transfer = context;
    struct source *body = transfer->post->body;
    struct problem ignored;
    uint64_t left = body->size - transfer->offset;
    size_t length = left < size * count ? (size_t)left : size * count;
    transfer->offset += length;
    return source_read(body, transfer->offset - length, length, bytes, &ignored)
               ? length
               : CURL_READFUNC_ABORT;
}

static size_t take_answer(char *bytes, size_t size, size_t count, void *context)
{
    struct buffer *answer = &((struct transfer *)context)->post->answer;
    bool taken = answer->length >= LONGEST_ANSWER || buffer_append(answer, bytes, size * count);
    return taken ? size * count : 0;
}

static int should_stop(void *context, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d)
{
    (void)a;
    (void)b;
    (void)c;
    (void)d;
    return *((struct transfer *)context)->attempt->is_stopping;
}

static bool add_header(struct curl_slist **headers, const char *start, const char *rest)
{
    char *line = NULL;
    if (asprintf(&line, "%s%s", start, rest) < 0) {
        return false;
    }
    struct curl_slist *longer = curl_slist_append(*headers, line);
    free(line);
    *headers = longer ? longer : *headers;
    return longer;
}

static bool list_headers(const struct transfer *transfer, struct curl_slist **headers)
{
    const char *authorization = transfer->attempt->destination->authorization;
    bool listed = add_header(headers, "User-Agent: tomod/", TOMOD_VERSION) &&
                  add_header(headers, "Expect:", "") &&
                  (!authorization || add_header(headers, "Authorization: ", authorization));
    for (const char *const *line = transfer->post->headers; listed && *line; line++) {
        listed = add_header(headers, *line, "");
    }
    return listed;
}

static CURLcode perform(CURL *curl, struct transfer *transfer, const char *url,
                        const struct curl_slist *headers)
{
    const char *ca_file = transfer->attempt->destination->ca_file;
    curl_off_t size = (curl_off_t)transfer->post->body->size;
    if (curl_easy_setopt(curl, CURLOPT_URL, url) != CURLE_OK ||
        (ca_file && curl_easy_setopt(curl, CURLOPT_CAINFO, ca_file) != CURLE_OK)) {
        return CURLE_OUT_OF_MEMORY;
    }
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_POST, 1L);
    curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, size);
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, read_body);
    curl_easy_setopt(curl, CURLOPT_READDATA, transfer);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_answer);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, transfer);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, should_stop);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, transfer);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    /* A second more for each 100 kB. */
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, TIMEOUT_SECONDS + (long)(size / 100000));
    CURLcode code = curl_easy_perform(curl);
    return code == CURLE_OK
               ? curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &transfer->post->status)
               : code;
}

bool post_send(const struct attempt *attempt, struct post *post, struct problem *problem)
{
    struct transfer transfer = {.attempt = attempt, .post = post};
    struct curl_slist *headers = NULL;
    char *url = NULL;
    if (asprintf(&url, "%s%s", attempt->destination->url, post->path) < 0) {
        return problem_no_memory(problem);
    }
    CURL *curl = curl_easy_init();
    CURLcode code = curl && list_headers(&transfer, &headers)
                        ? perform(curl, &transfer, url, headers)
                        : CURLE_OUT_OF_MEMORY;
    curl_easy_cleanup(curl);
    curl_slist_free_all(headers);
    free(url);
    if (code != CURLE_OK) {
        return problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                           "The destination did not answer: %s.", curl_easy_strerror(code));
    }
    return post->status / 100 == 2 ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                       "The destination answered with the status %ld.", post->status);
}
