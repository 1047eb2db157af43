#include "api/request/submission.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/buffer.h"
#include "api/base/folder.h"
#include "api/base/json.h"
#include "api/request/body/body.h"

enum {
    LONGEST_FIELD = 64 * 1024
};

struct intake {
    const char *folder;
    const struct limits *limits;
    decoder *isolate;
    struct options options;
    size_t length;
    bool is_json;
    struct multipart *multipart; /* NULL for the other types, which are held whole */
    struct buffer body;

    /* The field that is arriving. */
    enum option option;
    bool has_filename;
    FILE *file;
    struct buffer text;

    bool is_undecoded[OPTION_FILE_COUNT];
    bool is_typed[OPTION_FILE_COUNT]; /* sent as a field's text, not as an attached file */
};

static bool begin_field(void *context, const char *name, const char *filename,
                        struct problem *problem)
{
    struct intake *intake = context;
    intake->has_filename = filename && filename[0];
    intake->text.length = 0;
    return option_find(name, &intake->option, problem);
}

static bool add_file_bytes(struct intake *intake, const char *bytes, size_t length,
                           struct problem *problem)
{
    if (!intake->file) {
        if (!options_give_file(&intake->options, intake->option, problem)) {
            return false;
        }
        intake->file =
            file_create(intake->folder, option_table[intake->option].name, ".upload", problem);
    }
    return intake->file && (fwrite(bytes, 1, length, intake->file) == length ||
                            problem_storage(problem, "write the upload"));
}

static bool add_field_bytes(void *context, const char *bytes, size_t length,
                            struct problem *problem)
{
    struct intake *intake = context;
    const char *name = option_table[intake->option].name;
    if (length == 0) {
        return true;
    }
    if (intake->option < OPTION_FILE_COUNT) {
        return add_file_bytes(intake, bytes, length, problem);
    }
    if (length > LONGEST_FIELD - intake->text.length || memchr(bytes, '\0', length)) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, name,
                           "%s is binary or over %d bytes long, but it must be a short text.", name,
                           LONGEST_FIELD);
    }
    return buffer_append(&intake->text, bytes, length) || problem_no_memory(problem);
}

static bool end_field(void *context, struct problem *problem)
{
    struct intake *intake = context;
    const char *name = option_table[intake->option].name;
    if (intake->file) {
        FILE *file = intake->file;
        intake->file = NULL;
        intake->is_undecoded[intake->option] = true;
        intake->is_typed[intake->option] = !intake->has_filename;
        return file_close(file, true, problem);
    }
    if (intake->option < OPTION_FILE_COUNT && intake->has_filename) {
        return problem_set(problem, PROBLEM_INVALID_FILE, name, "%s is an empty file.", name);
    }
    /* A browser sends the fields that were left blank, too. */
    return options_give_text(&intake->options, intake->option, buffer_text(&intake->text), problem);
}

static const struct multipart_callbacks field_callbacks = {begin_field, add_field_bytes, end_field};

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
        intake->multipart = multipart_new(content_type, &field_callbacks, intake, problem);
        if (!intake->multipart) {
            free(intake);
            return NULL;
        }
    }
    return intake;
}

void intake_free(struct intake *intake)
{
    if (!intake) {
        return;
    }
    if (intake->file) {
        fclose(intake->file);
    }
    multipart_free(intake->multipart);
    buffer_clear(&intake->body);
    buffer_clear(&intake->text);
    options_clear(&intake->options);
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
    return buffer_append(&intake->body, bytes, length) || problem_no_memory(problem);
}

static bool take_member(struct intake *intake, const cJSON *member, struct problem *problem)
{
    enum option option;
    if (!option_find(member->string, &option, problem)) {
        return false;
    }
    bool is_blank = cJSON_IsNull(member) || (cJSON_IsString(member) && !member->valuestring[0]);
    if (option >= OPTION_FILE_COUNT || is_blank) {
        return options_give_json(&intake->options, option, member, problem);
    }
    return options_give_file(&intake->options, option, problem) &&
           decode_json(member, intake->folder, member->string, problem);
}

static bool take_json(struct intake *intake, struct problem *problem)
{
    cJSON *body =
        json_parse_strictly(buffer_text(&intake->body), intake->body.length, NULL, problem);
    bool taken = body && (cJSON_IsObject(body) ||
                          problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                                      "The body is %s, but it must be an object of options.",
                                      json_type_name(body)));
    for (const cJSON *member = taken ? body->child : NULL; member && taken; member = member->next) {
        taken = take_member(intake, member, problem);
    }
    cJSON_Delete(body);
    return taken;
}

static bool take_body(struct intake *intake, struct problem *problem)
{
    if (intake->multipart) {
        return multipart_finish(intake->multipart, problem);
    }
    if (intake->body.length == 0) {
        return true;
    }
    /* curl -d calls JSON URL-encoded unless it is told otherwise. */
    const char *text = buffer_text(&intake->body);
    if (intake->is_json || text[strspn(text, " \t\r\n")] == '{') {
        return take_json(intake, problem);
    }
    return urlencoded_parse(intake->body.bytes, intake->body.length, &field_callbacks, intake,
                            problem);
}

static bool carry_option(struct submission *submission, const cJSON *member,
                         struct problem *problem)
{
    enum option option;
    if (!option_find(member->string, &option, problem)) {
        return false;
    }
    if (option < OPTION_FILE_COUNT) {
        return options_give_file(&submission->carried, option, problem);
    }
    /* A faulty value does no harm where the client gives a better one. */
    return options_give_json(&submission->carried, option, member, problem) ||
           option_is_set(&submission->given, option) ||
           problem_set(problem, problem->code, member->string,
                       "In the sinogram's file, %s Give the option yourself.", problem->detail);
}

static bool decode_file(const struct intake *intake, enum option option,
                        struct submission *submission, struct problem *problem)
{
    const char *name = option_table[option].name;
    struct decoding decoding = {
        .folder = intake->folder,
        .field = name,
        .dataset =
            option == OPTION_SINOGRAM ? option_text(&submission->given, OPTION_DATASET) : NULL,
        .limits = intake->limits,
    };
    cJSON *carried = NULL;
    bool decoded = decode_upload(&decoding, intake->isolate, &carried, problem);
    if (!decoded && intake->is_typed[option] && problem->code == PROBLEM_INVALID_FILE) {
        problem_set(problem, problem->code, name,
                    "%s To attach a file with curl, write -F %s=@FILE.", problem->detail, name);
    }
    for (const cJSON *member = carried ? carried->child : NULL; member && decoded;
         member = member->next) {
        decoded = carry_option(submission, member, problem);
    }
    cJSON_Delete(carried);
    return decoded;
}

bool intake_finish(struct intake *intake, struct submission *submission, struct problem *problem)
{
    *submission = (struct submission){.folder = intake->folder};
    if (!take_body(intake, problem)) {
        return false;
    }
    buffer_clear(&intake->body);
    submission->given = intake->options;
    intake->options = (struct options){0};

    if (option_is_set(&submission->given, OPTION_DATASET) &&
        !intake->is_undecoded[OPTION_SINOGRAM]) {
        return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, "dataset",
                           "dataset would be ignored: it picks from a file as that is uploaded. "
                           "Send the sinogram's file with it.");
    }
    /* The sinogram comes first, so that the client's own files replace those that it brings. */
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        if (intake->is_undecoded[option] && !decode_file(intake, option, submission, problem)) {
            return false;
        }
    }
    return true;
}
