#include <stdlib.h>

#include "server/delivery/protocol.h"

enum {
    LONGEST_ANSWER = 1 << 20,
    TIMEOUT_SECONDS = 30,
};

static bool is_stopping(const struct transfer *post)
{
    return *((const struct attempt *)post->context)->is_stopping;
}

/* For free(). NULL without memory. */
static char *join(const char *start, const char *rest)
{
    char *text = NULL;
    return asprintf(&text, "%s%s", start, rest) < 0 ? NULL : text;
}

bool post_send(const struct attempt *attempt, const char *path, struct transfer *post,
               struct problem *problem)
{
    const struct destination *destination = attempt->destination;
    char *url = join(destination->url, path);
    char *authorization =
        destination->authorization ? join("Authorization: ", destination->authorization) : NULL;
    const char **header = post->headers;
    while (*header) {
        header++;
    }
    header[0] = "Expect:";
    header[1] = authorization;
    post->url = url;
    post->ca_file = destination->ca_file;
    post->longest_answer = LONGEST_ANSWER;
    post->should_stop = is_stopping;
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
