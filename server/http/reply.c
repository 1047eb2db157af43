#include <assert.h>
#include <fcntl.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/base/json.h"
#include "server/http/route.h"
#include "server/system/files.h"

static const double longest_wait = 600;

/* A client may be slow to take its reply, so all that are held in memory share one limit. */
static const double most_spooled_bytes = 16 << 20;
static atomic_ullong spooled_bytes;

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

FILE *reply_spool_new(const char *scratch, double expected_bytes, struct problem *problem)
{
    bool fits = expected_bytes <= LARGEST_SPOOL_IN_MEMORY &&
                expected_bytes + (double)spooled_bytes <= most_spooled_bytes;
    int descriptor =
        fits || !scratch ? memfd_create("reply", MFD_CLOEXEC) : scratch_file_new(scratch);
    FILE *spool = descriptor >= 0 ? fdopen(descriptor, "w+b") : NULL;
    if (!spool) {
        problem_storage(problem, "create a file");
        if (descriptor >= 0) {
            close(descriptor);
        }
    }
    return spool;
}

struct spooled {
    struct source source;
    int descriptor;
};

static bool read_spooled(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    return descriptor_read(((struct spooled *)source)->descriptor, offset, length, bytes);
}

static void free_spooled(struct source *source)
{
    spooled_bytes -= source->size;
    close(((struct spooled *)source)->descriptor);
    free(source);
}

/* Takes over the descriptor. Only a file in memory has seals to ask for. */
static struct source *spooled_source_new(int descriptor, struct problem *problem)
{
    if (fcntl(descriptor, F_GET_SEALS) < 0) {
        return source_from_descriptor(descriptor, problem);
    }
    struct spooled *spooled = malloc(sizeof *spooled);
    if (!spooled) {
        close(descriptor);
        problem_no_memory(problem);
        return NULL;
    }
    uint64_t size = (uint64_t)lseek(descriptor, 0, SEEK_END);
    *spooled = (struct spooled){{size, read_spooled, free_spooled}, descriptor};
    spooled_bytes += size;
    return &spooled->source;
}

bool reply_spool(struct reply *reply, const char *content_type, FILE *spool, bool written,
                 struct problem *problem)
{
    int descriptor = spool && written ? fcntl(fileno(spool), F_DUPFD_CLOEXEC, 0) : -1;
    written = written && (descriptor >= 0 || problem_storage(problem, "open a file"));
    if (file_close(spool, written, problem)) {
        return reply_source(reply, content_type, spooled_source_new(descriptor, problem));
    }
    if (descriptor >= 0) {
        close(descriptor);
    }
    return false;
}
