/* The input is a Content-Type, a line end and a body. How the body is cut must not matter. */
#include <stdlib.h>
#include <string.h>

#include "api/base/buffer.h"
#include "api/request/body/body.h"
#include "tests/fuzz/fuzz.h"

static bool add_bytes(void *record, const char *bytes, size_t length, struct problem *problem)
{
    return length == 0 || buffer_append(record, bytes, length) || problem_no_memory(problem);
}

static bool begin_part(void *record, const char *name, const char *filename,
                       struct problem *problem)
{
    return add_bytes(record, name, strlen(name) + 1, problem) &&
           (!filename || add_bytes(record, filename, strlen(filename) + 1, problem));
}

static bool end_part(void *record, struct problem *problem)
{
    return add_bytes(record, "end", 3, problem);
}

static bool parse(const char *content_type, const char *body, size_t length, size_t piece,
                  struct buffer *record)
{
    static const struct multipart_callbacks callbacks = {begin_part, add_bytes, end_part};
    struct problem problem = {0};
    struct multipart *parser = multipart_new(content_type, &callbacks, record, &problem);
    bool parsed = parser != NULL;
    for (size_t at = 0; parsed && at < length; at += piece) {
        parsed =
            multipart_feed(parser, body + at, piece < length - at ? piece : length - at, &problem);
    }
    parsed = parsed && multipart_finish(parser, &problem);
    multipart_free(parser);
    return require_verdict(parsed, &problem);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const uint8_t *line_end = memchr(bytes, '\n', size);
    if (!line_end) {
        return 0;
    }
    char *content_type = copy_new(bytes, (size_t)(line_end - bytes));
    const char *body = (const char *)line_end + 1;
    size_t length = size - (size_t)(line_end - bytes) - 1;
    struct buffer whole = {0};
    struct buffer cut = {0};

    bool parsed = parse(content_type, body, length, SIZE_MAX / 2, &whole);
    require(parsed == parse(content_type, body, length, 1 + size % 7, &cut));
    require(!parsed || (whole.length == cut.length &&
                        memcmp(buffer_text(&whole), buffer_text(&cut), cut.length) == 0));
    buffer_clear(&whole);
    buffer_clear(&cut);
    free(content_type);
    return 0;
}
