#include "api/request/intake/intake.h"

#include <stdlib.h>
#include <string.h>

#include "api/formats/text/text.h"
#include "api/request/intake/state.h"

enum {
    LONGEST_HELD_BODY = 16 * 1024
};

static const double seconds_per_json_byte = 3e-8;

struct intake *intake_new(const char *content_type, const char *folder, const struct limits *limits,
                          decoder *isolate, struct problem *problem)
{
    content_type = content_type ? content_type : "";
    bool is_multipart = header_is(content_type, "multipart/form-data");
    bool is_json = header_is(content_type, "application/json");
    if (!is_multipart && !is_json && content_type[0] &&
        !header_is(content_type, "application/x-www-form-urlencoded")) {
        problem_set(problem, PROBLEM_UNSUPPORTED_MEDIA_TYPE, NULL,
                    "Content-Type is \"%.80s\", but it must be multipart/form-data, as with "
                    "curl -F sinogram=@FILE, or application/json.",
                    content_type);
        return NULL;
    }
    struct intake *intake = malloc(sizeof *intake);
    if (!intake) {
        problem_no_memory(problem);
        return NULL;
    }
    *intake =
        (struct intake){.folder = folder, .limits = limits, .isolate = isolate, .is_json = is_json};
    if (is_multipart) {
        intake->multipart = multipart_new(content_type, &intake_form_callbacks, intake, problem);
        if (!intake->multipart) {
            free(intake);
            return NULL;
        }
    }
    return intake;
}

void intake_expect_sync(struct intake *intake)
{
    intake->is_synced = true;
}

void intake_free(struct intake *intake)
{
    if (!intake) {
        return;
    }
    if (intake->file) {
        fclose(intake->file);
    }
    free(intake->file_buffer);
    syncer_clear(&intake->syncer);
    multipart_free(intake->multipart);
    held_clear(&intake->body);
    held_clear(&intake->parts);
    buffer_clear(&intake->named);
    held_clear(&intake->field);
    options_clear(&intake->options);
    options_clear(&intake->carried);
    free(intake);
}

bool intake_check_length(const struct intake *intake, size_t length, struct problem *problem)
{
    if (length > intake->limits->upload_bytes) {
        return problem_set(problem, PROBLEM_BODY_TOO_LARGE, NULL,
                           "The body is over this server's limit of %zu bytes for an upload.",
                           intake->limits->upload_bytes);
    }
    if (!intake->multipart && length > intake->limits->json_bytes) {
        return problem_set(problem, PROBLEM_BODY_TOO_LARGE, NULL,
                           "The body is over this server's limit of %zu bytes for JSON. Send the "
                           "arrays as files, in multipart/form-data.",
                           intake->limits->json_bytes);
    }
    return true;
}

bool intake_feed(struct intake *intake, const char *bytes, size_t length, struct problem *problem)
{
    intake->length += length;
    if (!intake_check_length(intake, intake->length, problem)) {
        return false;
    }
    if (intake->multipart) {
        return multipart_feed(intake->multipart, bytes, length, problem);
    }
    return hold(&intake->body, LONGEST_HELD_BODY, intake->folder, "body", bytes, length, problem);
}

static bool take_text(struct intake *intake, char *text, struct problem *problem)
{
    /* curl -d calls JSON URL-encoded unless it is told otherwise. It may have a byte-order mark. */
    return intake->is_json || text[strspn(text, "\xef\xbb\xbf \t\r\n")] == '{'
               ? intake_take_json(intake, text, problem)
               : urlencoded_parse(text, intake->body.length, &intake_form_callbacks, intake,
                                  problem);
}

static bool take_body(struct intake *intake, struct problem *problem)
{
    struct held *body = &intake->body;
    if (intake->multipart) {
        return multipart_finish(intake->multipart, problem);
    }
    if (body->length <= LONGEST_HELD_BODY) {
        buffer_text(&body->text);
        return body->length == 0 || take_text(intake, body->text.bytes, problem);
    }
    struct cost cost = {(double)body->length * TEXT_MEMORY_FACTOR,
                        (double)body->length * seconds_per_json_byte};
    char *text =
        held_close(body, problem) && allowance_covers(intake->allowance, NULL, cost, problem)
            ? read_held_file(intake->folder, "body", problem)
            : NULL;
    bool taken = text && take_text(intake, text, problem) &&
                 remove_held_file(intake->folder, "body", problem);
    free(text);
    return taken;
}

/* A later attempt passes over the stages that an earlier one completed. */
bool intake_finish(struct intake *intake, struct allowance *allowance,
                   const struct upload_finder *uploads, struct submission *submission,
                   struct problem *problem)
{
    *submission = (struct submission){.folder = intake->folder};
    intake->allowance = allowance;
    intake->is_parsed = intake->is_parsed ||
                        (take_body(intake, problem) && intake_take_held_fields(intake, problem));
    intake->is_gathered = intake->is_gathered ||
                          (intake->is_parsed && intake_fetch_uploads(intake, uploads, problem) &&
                           intake_check_reading_options(intake, problem));
    if (!intake->is_gathered || !intake_pack_parts(intake, problem) ||
        !intake_decode_files(intake, problem) ||
        !(syncer_finish(&intake->syncer) || problem_storage(problem, "sync the upload"))) {
        return false;
    }
    memcpy(submission->scan_name, intake->scan_name, SCAN_NAME_SIZE);
    submission->angles_fault = intake->angles_fault;
    submission->given = intake->options;
    submission->carried = intake->carried;
    intake->options = intake->carried = (struct options){0};
    return true;
}
