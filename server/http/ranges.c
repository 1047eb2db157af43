/* ETag, If-None-Match, Range and If-Range, as RFC 9110 has them, for a job's downloads. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "api/base/digest.h"
#include "server/http/exchange.h"
#include "server/system/version.h"

enum {
    TAG_DIGITS = 32,
    TAG_SIZE = TAG_DIGITS + 3,
};

/* A result never changes, so the same version encodes the same request to the same bytes. */
static void make_tag(const struct exchange *exchange, char tag[TAG_SIZE])
{
    const struct request *request = &exchange->request;
    char text[DIGEST_TEXT_SIZE];
    struct digest digest = digest_begin();
    digest_add_text(&digest, TOMOD_VERSION);
    digest_add_text(&digest, request->id);
    digest_add_text(&digest, request->name);
    snprintf(text, sizeof text, "%" PRIu64, exchange->reply.body->size);
    digest_add_text(&digest, text);
    for (enum parameter parameter = 0; parameter < QUERY_COUNT; parameter++) {
        if (query_has(&request->query, parameter) && parameter != QUERY_WAIT &&
            parameter != QUERY_RESULT) {
            const char *word = query_text(&request->query, parameter);
            snprintf(text, sizeof text, "%d %a %.24s", parameter,
                     word ? 0 : query_number(&request->query, parameter, 0), word ? word : "");
            digest_add_text(&digest, text);
        }
    }
    snprintf(tag, TAG_SIZE, "\"%.*s\"", TAG_DIGITS, digest_end(&digest, text));
}

/* Leaves the number as it is where there is none. One that is too large counts as the largest. */
static bool take_position(const char **text, uint64_t *position)
{
    size_t digits = strspn(*text, "0123456789");
    *position = digits > 0 ? strtoull(*text, NULL, 10) : *position;
    *text += digits;
    return digits > 0;
}

/* False for all but one well-formed range of bytes, since a server may ignore a Range. */
static bool parse_range(const char *text, uint64_t size, uint64_t *first, uint64_t *last)
{
    static const char unit[] = "bytes=";
    if (strncasecmp(text, unit, strlen(unit)) != 0) {
        return false;
    }
    text += strlen(unit);
    *last = UINT64_MAX;
    bool has_first = take_position(&text, first);
    if (*text++ != '-' || (!take_position(&text, last) && !has_first) ||
        text[strspn(text, " \t")] || (has_first && *last < *first)) {
        return false;
    }
    if (!has_first) {
        *first = *last < size ? size - *last : 0;
    }
    *last = has_first && *last < size ? *last : size - 1;
    return true;
}

static bool narrow(struct reply *reply, uint64_t first, uint64_t last, struct problem *problem)
{
    uint64_t size = reply->body->size;
    if (first >= size) {
        reply_add_header(reply, "Content-Range", "bytes */%" PRIu64, size);
        return problem_set(problem, PROBLEM_RANGE_NOT_SATISFIABLE, "Range",
                           "The download has %" PRIu64 " bytes, and Range names none of them.",
                           size);
    }
    reply->body = source_splice(NULL, reply->body, first, last - first + 1, problem);
    reply->status = 206;
    reply_add_header(reply, "Content-Range", "bytes %" PRIu64 "-%" PRIu64 "/%" PRIu64, first, last,
                     size);
    return reply->body;
}

bool exchange_select_range(struct exchange *exchange)
{
    struct reply *reply = &exchange->reply;
    if (!exchange_served_route(exchange)->is_download) {
        return true;
    }
    char tag[TAG_SIZE];
    make_tag(exchange, tag);
    reply_add_header(reply, "ETag", "%s", tag);
    if (!route_reads(exchange->route)) {
        return true;
    }
    reply_add_header(reply, "Accept-Ranges", "bytes");
    const char *known = exchange_header(exchange, "If-None-Match");
    if (known && (strcmp(known, "*") == 0 || strstr(known, tag))) {
        reply->status = 304; /* of which libmicrohttpd sends no body */
        return true;
    }
    const char *range = exchange->is_head ? NULL : exchange_header(exchange, "Range");
    const char *begun = exchange_header(exchange, "If-Range");
    uint64_t first = 0;
    uint64_t last = 0;
    return !range || (begun && strcmp(begun, tag) != 0) ||
           !parse_range(range, reply->body->size, &first, &last) ||
           narrow(reply, first, last, &exchange->problem);
}
