#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "api/base/json.h"
#include "server/http/route.h"

static const double longest_wait = 600;

void reply_add_header(struct reply *reply, const char *name, const char *format, ...)
{
    assert(reply->header_count < MAX_REPLY_HEADERS);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reply->headers[reply->header_count].value, sizeof reply->headers->value, format,
              arguments);
    va_end(arguments);
    reply->headers[reply->header_count++].name = name;
}

bool reply_source(struct reply *reply, const char *content_type, struct source *body)
{
    source_free(reply->body);
    reply->status = 200;
    reply->content_type = body ? content_type : NULL;
    reply->body = body;
    return body != NULL;
}

bool reply_json(struct reply *reply, int status, cJSON *document, struct problem *problem)
{
    char *text = json_print(document);
    cJSON_Delete(document);
    if (!text) {
        return problem_no_memory(problem);
    }
    /* A line end in place of the NUL, for people at a terminal. */
    size_t length = strlen(text);
    text[length] = '\n';
    bool made =
        reply_source(reply, "application/json", source_from_memory(text, length + 1, problem));
    reply->status = status;
    return made;
}

void reply_problem(struct reply *reply, const struct problem *problem)
{
    struct problem ignored;
    reply_source(reply, NULL, NULL);
    if (reply_json(reply, 0, problem_document_new(problem), &ignored)) {
        reply->content_type = "application/problem+json";
    }
    reply->status = problem_http_status(problem);
    reply->await_seconds = 0;
    reply->is_computed = false;
    if (reply->status == 401) {
        reply_add_header(reply, "WWW-Authenticate", "Bearer realm=\"tomod\"");
    } else if (reply->status == 429 || reply->status == 503) {
        reply_add_header(reply, "Retry-After", "5");
    }
}

bool reply_await(struct reply *reply, const char *job_id, double seconds)
{
    snprintf(reply->awaited_job, sizeof reply->awaited_job, "%s", job_id);
    reply->await_seconds = fmin(seconds, longest_wait);
    return true;
}
