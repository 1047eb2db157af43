#include <stdlib.h>
#include <string.h>

#include "server/delivery/protocol.h"

enum {
    LONGEST_ANSWER = 1 << 20,
    TIMEOUT_SECONDS = 30,
};

static bool should_stop(const struct transfer *post)
{
    const struct attempt *attempt = post->context;
    return *attempt->is_stopping || attempt->is_lost;
}

size_t url_base_length(const char *url)
{
    return strcspn(url, "?#");
}

/* For free(). NULL without memory. */
static char *insert(const char *text, size_t place, const char *insertion)
{
    char *joined = NULL;
    return asprintf(&joined, "%.*s%s%s", (int)place, text, insertion, text + place) < 0 ? NULL
                                                                                        : joined;
}

bool post_send(const struct attempt *attempt, const char *path, struct transfer *post,
               struct problem *problem)
{
    const struct destination *destination = attempt->destination;
    char *url = insert(destination->url, url_base_length(destination->url), path);
    char *authorization = destination->authorization
                              ? insert(destination->authorization, 0, "Authorization: ")
                              : NULL;
    const char **header = post->headers;
    while (*header) {
        header++;
    }
    header[0] = "Expect:";
    header[1] = authorization;
    post->url = url;
    post->ca_file = destination->ca_file;
    post->longest_answer = LONGEST_ANSWER;
    post->should_stop = should_stop;
    post->context = attempt;

    CURL *curl = curl_easy_init();
    CURLcode code = CURLE_OUT_OF_MEMORY;
    if (curl && url && (authorization || !destination->authorization)) {
        /* A second more for each 100 kB. */
        curl_easy_setopt(curl, CURLOPT_TIMEOUT,
                         TIMEOUT_SECONDS + (long)(post->body->size / 100000));
        code = transfer_perform(post, curl);
    }
    curl_easy_cleanup(curl);
    free(authorization);
    free(url);
    if (code != CURLE_OK) {
        return problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                           "The destination did not answer: %s.", curl_easy_strerror(code));
    }
    return post->status / 100 == 2 ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                       "The destination answered with the status %ld.", post->status);
}
