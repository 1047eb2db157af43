/*
 * A streaming parser of multipart/form-data (RFC 7578), in constant memory. libmicrohttpd's cannot
 * serve: it needs a connection, and the command line's local jobs have none.
 *
 * The body passes through one buffer. Each step consumes what it can be sure of and leaves the rest
 * for when more has come, so the parts do not depend on how the body was cut.
 */
#include "api/request/body/body.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/source.h"

#define DELIMITER_PREFIX "\r\n--"

enum {
    BUFFER_SIZE = 20 * 1024, /* each upload holds it, however slowly that arrives */
    LONGEST_BOUNDARY = 200,  /* the standard's is 70 */
    LONGEST_PADDING = 1024,
    CRLF_LENGTH = 2,
};

_Static_assert(BUFFER_SIZE > 2 * PART_HEADERS_MAX_BYTES, "what a step leaves must leave room");

enum state {
    IN_PREAMBLE,
    IN_HEADERS,
    IN_CONTENT,
    IN_EPILOGUE,
};

struct multipart {
    struct multipart_callbacks callbacks;
    void *context;
    enum state state;
    char delimiter[sizeof DELIMITER_PREFIX + LONGEST_BOUNDARY];
    size_t delimiter_length;
    /* The CRLF that ends the headers is left unread, since it may also begin a delimiter. */
    size_t bytes_before_content;
    size_t start; /* the unread bytes are buffer[start … end − 1] */
    size_t end;
    char buffer[BUFFER_SIZE];
};

struct multipart *multipart_new(const char *content_type,
                                const struct multipart_callbacks *callbacks, void *context,
                                struct problem *problem)
{
    char boundary[LONGEST_BOUNDARY + 1];
    if (header_parameter(content_type, "boundary", boundary, sizeof boundary) != PARAMETER_FOUND ||
        !boundary[0]) {
        problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                    "The Content-Type \"%.100s\" needs a boundary of 1 to %d characters. Let your "
                    "HTTP library set this header, and do not set it by hand.",
                    content_type, LONGEST_BOUNDARY);
        return NULL;
    }
    struct multipart *parser = calloc(1, sizeof *parser);
    if (!parser) {
        problem_no_memory(problem);
        return NULL;
    }
    parser->callbacks = *callbacks;
    parser->context = context;
    stpcpy(stpcpy(parser->delimiter, DELIMITER_PREFIX), boundary);
    parser->delimiter_length = strlen(parser->delimiter);
    /* So that a boundary on the first line looks like every other. */
    memcpy(parser->buffer, parser->delimiter, CRLF_LENGTH);
    parser->end = CRLF_LENGTH;
    return parser;
}

void multipart_free(struct multipart *parser)
{
    free(parser);
}

enum line_kind {
    LINE_UNDECIDED,
    LINE_CONTENT, /* it only begins like a boundary */
    LINE_OPENS_PART,
    LINE_CLOSES_BODY,
    LINE_LACKS_CARRIAGE_RETURN,
};

/* Judges what follows a delimiter, and moves `*rest` past the dashes and the padding. */
static enum line_kind classify_line(const char **rest, const char *end)
{
    const char *at = *rest;
    if (end - at < 2) {
        return LINE_UNDECIDED;
    }
    bool closes = at[0] == '-' && at[1] == '-';
    at += closes ? 2 : 0;
    for (size_t padding = 0; at < end && isblank((unsigned char)*at); at++) {
        if (++padding > LONGEST_PADDING) {
            return LINE_CONTENT;
        }
    }
    *rest = at;
    if (at == end || (*at == '\r' && at + 1 == end)) {
        return LINE_UNDECIDED;
    }
    if (*at == '\n') {
        return closes ? LINE_CLOSES_BODY : LINE_LACKS_CARRIAGE_RETURN;
    }
    if (at[0] != '\r' || at[1] != '\n') {
        return LINE_CONTENT;
    }
    return closes ? LINE_CLOSES_BODY : LINE_OPENS_PART;
}

/* Consumes the bytes before `until`, and hands on those that belong to a part. */
static bool pass_on(struct multipart *parser, const char *until, struct problem *problem)
{
    const char *from = parser->buffer + parser->start;
    for (; parser->bytes_before_content > 0 && from < until; from++) {
        parser->bytes_before_content--;
    }
    parser->start = (size_t)(until - parser->buffer);
    return parser->state != IN_CONTENT || from == until ||
           parser->callbacks.add_bytes(parser->context, from, (size_t)(until - from), problem);
}

static bool find_boundary(struct multipart *parser, struct problem *problem)
{
    const char *end = parser->buffer + parser->end;
    const char *from = parser->buffer + parser->start;
    const char *found;
    while (
        (found = memmem(from, (size_t)(end - from), parser->delimiter, parser->delimiter_length))) {
        const char *rest = found + parser->delimiter_length;
        enum line_kind kind = classify_line(&rest, end);
        if (kind == LINE_LACKS_CARRIAGE_RETURN && parser->state == IN_PREAMBLE) {
            return problem_set(
                problem, PROBLEM_MALFORMED_REQUEST, NULL,
                "The body's first boundary ends in a line feed alone. Boundaries and "
                "headers must end in CRLF.");
        }
        if (kind == LINE_CONTENT || kind == LINE_LACKS_CARRIAGE_RETURN) {
            from = found + 1;
            continue;
        }
        if (kind == LINE_UNDECIDED) {
            return pass_on(parser, found, problem);
        }
        if (!pass_on(parser, found, problem) ||
            (parser->state == IN_CONTENT &&
             !parser->callbacks.end_part(parser->context, problem))) {
            return false;
        }
        parser->start = (size_t)(rest - parser->buffer);
        parser->state = kind == LINE_OPENS_PART ? IN_HEADERS : IN_EPILOGUE;
        return true;
    }
    /* The last bytes may be the start of a delimiter. */
    size_t unsure = parser->delimiter_length - 1;
    const char *sure = (size_t)(end - from) > unsure ? end - unsure : from;
    return pass_on(parser, sure, problem);
}

/* The unread bytes begin with the CRLF that ends the boundary's line. */
static bool read_headers(struct multipart *parser, struct problem *problem)
{
    static const char empty_line[] = "\r\n\r\n";
    const size_t most = PART_HEADERS_MAX_BYTES + strlen(empty_line);
    const char *from = parser->buffer + parser->start;
    size_t available = parser->end - parser->start;
    const char *found = memmem(from, smaller(available, most), empty_line, strlen(empty_line));
    if (!found) {
        return available < most ||
               problem_set(
                   problem, PROBLEM_MALFORMED_REQUEST, NULL,
                   "A part's headers are longer than %d bytes. Shorten them, and end them with an "
                   "empty line.",
                   PART_HEADERS_MAX_BYTES);
    }
    struct part_headers headers;
    if (!part_headers_parse(from, (size_t)(found - from), &headers, problem) ||
        !parser->callbacks.begin_part(parser->context, headers.name,
                                      headers.has_filename ? headers.filename : NULL, problem)) {
        return false;
    }
    parser->start = (size_t)(found - parser->buffer) + CRLF_LENGTH;
    parser->bytes_before_content = CRLF_LENGTH;
    parser->state = IN_CONTENT;
    return true;
}

/* A step that leaves the state as it was needs more bytes. */
static bool consume_buffer(struct multipart *parser, struct problem *problem)
{
    bool ok;
    enum state before;
    do {
        before = parser->state;
        ok = before == IN_HEADERS ? read_headers(parser, problem) : find_boundary(parser, problem);
    } while (ok && parser->state != before && parser->state != IN_EPILOGUE);
    parser->end -= parser->start;
    memmove(parser->buffer, parser->buffer + parser->start, parser->end);
    parser->start = 0;
    return ok;
}

bool multipart_feed(struct multipart *parser, const char *bytes, size_t length,
                    struct problem *problem)
{
    while (length > 0 && parser->state != IN_EPILOGUE) {
        size_t taken = smaller(length, BUFFER_SIZE - parser->end);
        memcpy(parser->buffer + parser->end, bytes, taken);
        parser->end += taken;
        bytes += taken;
        length -= taken;
        if (!consume_buffer(parser, problem)) {
            return false;
        }
    }
    return true;
}

bool multipart_finish(struct multipart *parser, struct problem *problem)
{
    /* The closing boundary needs no line end, so supply one. It completes no other boundary. */
    bool may_close = parser->state != IN_HEADERS && parser->end >= parser->delimiter_length + 2 &&
                     memcmp(parser->buffer + parser->delimiter_length, "--", 2) == 0;
    if (may_close && !multipart_feed(parser, "\n", 1, problem)) {
        return false;
    }
    const char *boundary = parser->delimiter + strlen(DELIMITER_PREFIX);
    switch (parser->state) {
    case IN_EPILOGUE:
        return true;
    case IN_PREAMBLE:
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                           "The body has no line \"--%s\". Its boundary must be the one in the "
                           "Content-Type.",
                           boundary);
    default:
        return problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                           "The body is cut off: it ends before the closing boundary \"--%s--\". "
                           "Send all of it.",
                           boundary);
    }
}
