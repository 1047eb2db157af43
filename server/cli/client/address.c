#include <arpa/inet.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include <curl/curl.h>

#include "server/cli/client/transport.h"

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

static bool has_part(CURLU *parts, CURLUPart part)
{
    char *text = NULL;
    bool has = curl_url_get(parts, part, &text, 0) == CURLUE_OK;
    curl_free(text);
    return has;
}

bool address_parse(const char *text, struct address *address, struct problem *problem)
{
    CURLU *parts = curl_url();
    char *url = NULL;
    char *host = NULL;
    bool parsed = parts && curl_url_set(parts, CURLUPART_URL, text, CURLU_GUESS_SCHEME) == 0 &&
                  curl_url_get(parts, CURLUPART_URL, &url, 0) == CURLUE_OK &&
                  curl_url_get(parts, CURLUPART_HOST, &host, 0) == CURLUE_OK &&
                  (strncmp(url, "http://", 7) == 0 || strncmp(url, "https://", 8) == 0) &&
                  strlen(url) < sizeof address->url && !strpbrk(url, "?#") &&
                  !has_part(parts, CURLUPART_USER);
    if (parsed) {
        int length = (int)strlen(url);
        snprintf(address->url, sizeof address->url, "%.*s", length - (url[length - 1] == '/'), url);
        address->is_loopback = is_loopback(host);
    }
    curl_free(host);
    curl_free(url);
    curl_url_cleanup(parts);
    /* The text is not repeated, since it may hold a password. */
    return parsed || problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                                 "--server must be an address such as https://ct.example:8080, "
                                 "without a user, a password or a query.");
}
