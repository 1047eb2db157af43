#include "api/formats/upload/upload.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "api/base/folder.h"

const char *upload_path(const struct decoding *decoding, char path[PATH_MAX])
{
    return path_join(path, decoding->folder, decoding->field, ".upload");
}

struct source *upload_open(const struct decoding *decoding, struct problem *problem)
{
    return file_open(decoding->folder, decoding->field, ".upload", problem);
}

bool upload_replace(const struct decoding *decoding, FILE *scratch, bool is_written,
                    struct problem *problem)
{
    char from[PATH_MAX];
    char to[PATH_MAX];
    path_join(from, decoding->folder, SCRATCH_NAME, "");
    bool ok =
        file_close(scratch, is_written, problem) &&
        (rename(from, upload_path(decoding, to)) == 0 || problem_storage(problem, "rename a file"));
    unlink(from);
    return ok;
}

bool upload_is_for(const struct decoding *decoding, const char *field)
{
    return strcmp(decoding->field, field) == 0;
}

void upload_carry_bin_size(const struct decoding *decoding, double millimetres)
{
    if (millimetres >= 1e-9 && millimetres <= 1e3 && upload_is_for(decoding, "sinogram") &&
        !json_member(decoding->carried->value, STATED_BIN_SIZE)) {
        json_put_number(decoding->carried, STATED_BIN_SIZE, millimetres);
    }
}

size_t upload_most_decoded_bytes(const struct limits *limits)
{
    size_t most = INT64_MAX / 2;
    return limits->upload_bytes < most / DECODED_UPLOADS ? limits->upload_bytes * DECODED_UPLOADS
                                                         : most;
}

bool upload_check_decoded(const struct decoding *decoding, const char *what, double bytes,
                          struct problem *problem)
{
    size_t most = upload_most_decoded_bytes(decoding->limits);
    struct cost cost = {.seconds = bytes * SECONDS_PER_KEPT_BYTE};
    return bytes <= (double)most
               ? allowance_covers(decoding->allowance, decoding->field, cost, problem)
               : problem_set(
                     problem, PROBLEM_LIMIT_EXCEEDED, decoding->field,
                     "%s: %s would unpack to %.0f bytes, and this server's limit is %zu, which "
                     "is %d times the largest upload. Send less data.",
                     decoding->field, what, bytes, most, DECODED_UPLOADS);
}

bool upload_check_memory(const struct decoding *decoding, const char *what, double bytes,
                         struct problem *problem)
{
    /* As much again is left for what the decoder holds beside it. */
    double limit = (double)decoding->limits->memory_bytes;
    struct cost cost = {.bytes = fmin(2 * bytes, limit + REQUEST_HEADROOM_BYTES)};
    return bytes <= limit
               ? allowance_covers(decoding->allowance, decoding->field, cost, problem)
               : problem_set(
                     problem, PROBLEM_LIMIT_EXCEEDED, decoding->field,
                     "%s: %s needs %.0f bytes of memory, and this server's limit for a job is "
                     "%zu. Send less data.",
                     decoding->field, what, bytes, decoding->limits->memory_bytes);
}

bool upload_refuse_corrupt(const struct decoding *decoding, const char *cause,
                           struct problem *problem)
{
    return refuse_file(problem, decoding->field,
                       "is corrupt: %s. Save it again, and send the whole file.", cause);
}

bool refuse_file(struct problem *problem, const char *field, const char *format, ...)
{
    char rest[sizeof problem->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(rest, sizeof rest, format, arguments);
    va_end(arguments);
    return problem_set(problem, PROBLEM_INVALID_FILE, field, "%s%s%s", field,
                       ispunct((unsigned char)format[0]) ? "" : " ", rest);
}
