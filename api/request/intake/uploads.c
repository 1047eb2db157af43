/* The resumable uploads that a request names in place of files. */
#include <string.h>

#include "api/request/intake/state.h"

const char *upload_id_in(const char *text, size_t length)
{
    static const char path[] = "/v1/uploads/";
    if (length < JOB_ID_SIZE - 1) {
        return NULL;
    }
    size_t start = length - (JOB_ID_SIZE - 1);
    bool is_placed = start == 0 || (start >= strlen(path) &&
                                    memcmp(text + start - strlen(path), path, strlen(path)) == 0);
    return is_placed && begins_with_id(text + start) ? text + start : NULL;
}

bool intake_name_upload(struct intake *intake, enum option option, const char *id,
                        struct problem *problem)
{
    struct named_upload named = {.option = option};
    memcpy(named.id, id, JOB_ID_SIZE - 1);
    if (intake->named.length == MOST_UPLOADS * sizeof named) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, option_table[option].name,
                           "The request names over %d uploads. Upload the files as a zip.",
                           MOST_UPLOADS);
    }
    return buffer_append(&intake->named, &named, sizeof named) || problem_no_memory(problem);
}

/* An unknown upload is a fault of the field that names it, and not a 404. */
static bool describe_upload(const struct upload_finder *uploads, const struct named_upload *named,
                            uint64_t *size, char *name, struct problem *problem)
{
    const char *field = option_table[named->option].name;
    if (!uploads) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s names an upload, and there are none here.", field);
    }
    return uploads->describe(uploads->context, named->id, size, name, problem) ||
           problem_set(problem,
                       problem->code == PROBLEM_NOT_FOUND ? PROBLEM_INVALID_FILE : problem->code,
                       field, "%s names an upload. %s", field, problem->detail);
}

bool intake_fetch_uploads(struct intake *intake, const struct upload_finder *uploads,
                          struct problem *problem)
{
    const struct named_upload *named = (const void *)intake->named.bytes;
    size_t count = intake->named.length / sizeof *named;
    size_t length = intake->length;
    bool fetched = true;
    for (size_t index = 0; fetched && index < count; index++) {
        uint64_t size = 0;
        fetched = describe_upload(uploads, &named[index], &size, intake->part_name, problem);
        length += size;
    }
    if (!fetched || count == 0) {
        return fetched;
    }
    if (length - intake->length > intake->limits->upload_bytes) {
        return problem_set(
            problem, PROBLEM_BODY_TOO_LARGE, NULL,
            "The uploads together are over this server's limit of %zu bytes for a job.",
            intake->limits->upload_bytes);
    }
    struct cost cost = {.seconds = (double)length * SECONDS_PER_KEPT_BYTE};
    if (!allowance_covers(intake->allowance, NULL, cost, problem)) {
        return false;
    }
    for (size_t index = 0; fetched && index < count; index++) {
        intake->option = named[index].option;
        intake->has_filename = true;
        snprintf(intake->part_name, sizeof intake->part_name, "upload");
        fetched = describe_upload(uploads, &named[index], &intake->part_size, intake->part_name,
                                  problem) &&
                  intake_open_file(intake, problem) &&
                  uploads->copy(uploads->context, named[index].id, intake->file, problem) &&
                  intake_end_file(intake, problem);
    }
    intake->length = length;
    buffer_clear(&intake->named);
    return fetched;
}
