/* A body as it arrives: its fields become options, and its files are written as they are. */
#include "api/request/intake.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "api/base/json.h"
#include "api/base/words.h"
#include "api/formats/npy/npy.h"
#include "api/formats/text/text.h"
#include "api/request/body/body.h"

enum {
    LONGEST_FIELD = 64 * 1024,
    HEAVIEST_OPTION = 50000, /* JSON values: far more than any option takes */
    LONGEST_HELD_BODY = 16 * 1024,
    LONGEST_ADDRESS = 512, /* of an upload */
    MOST_PARTS = 20000,
    LARGE_FILE_BYTES = 1 << 20,
    FILE_BUFFER_BYTES = 64 * 1024,
};

static const double seconds_per_json_byte = 3e-8;

static bool take_held_field(struct intake *intake, enum option option, struct problem *problem)
{
    if (!intake->is_held[option]) {
        return true;
    }
    intake->is_held[option] = false;
    const char *name = option_table[option].name;
    char *text = read_held_file(intake->folder, name, problem);
    bool taken = text && remove_held_file(intake->folder, name, problem) &&
                 options_give_text(&intake->options, option, text, problem);
    free(text);
    return taken;
}

static bool begin_field(void *context, const char *name, const char *filename,
                        struct problem *problem)
{
    struct intake *intake = context;
    intake->has_filename = filename && filename[0];
    intake->part_size = 0;
    snprintf(intake->part_name, sizeof intake->part_name, "%s", filename ? filename : "");
    held_clear(&intake->field);
    /* A repeat must not overwrite the first, but be refused. */
    return option_find(name, &intake->option, problem) &&
           take_held_field(intake, intake->option, problem);
}

static bool is_part(const struct intake *intake)
{
    return intake->option == OPTION_SINOGRAM && intake->has_filename;
}

bool intake_open_upload(struct intake *intake, struct problem *problem)
{
    const char *name = option_table[intake->option].name;
    if (!is_part(intake) || intake->part_count == 0) {
        return options_give_file(&intake->options, intake->option, problem) &&
               (intake->file = file_create(intake->folder, name, ".upload", problem));
    }
    if (intake->part_count == MOST_PARTS) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, name,
                           "%s has over %d parts. Send the files as a zip.", name, MOST_PARTS);
    }
    char path[PATH_MAX];
    intake->file = fopen(path_join(path, intake->folder, name, ".upload"), "ae");
    return intake->file || problem_storage(problem, "write the upload");
}

/*
 * The system takes whole runs of pages in half the time of the network's odd pieces. Any number of
 * uploads may be arriving, so only a file that has proved large gets the buffer for that.
 */
static bool enlarge_buffer(struct intake *intake, struct problem *problem)
{
    char path[PATH_MAX];
    path_join(path, intake->folder, option_table[intake->option].name, ".upload");
    bool is_closed = file_close(intake->file, true, problem);
    intake->file = is_closed ? fopen(path, "r+e") : NULL;
    if (!intake->file) {
        return is_closed && problem_storage(problem, "write the upload");
    }
    intake->file_buffer = intake->file_buffer ? intake->file_buffer : malloc(FILE_BUFFER_BYTES);
    if (!intake->file_buffer) {
        return problem_no_memory(problem);
    }
    return (setvbuf(intake->file, intake->file_buffer, _IOFBF, FILE_BUFFER_BYTES) == 0 &&
            fseeko(intake->file, 0, SEEK_END) == 0) ||
           problem_storage(problem, "write the upload");
}

static bool add_file_bytes(struct intake *intake, const char *bytes, size_t length,
                           struct problem *problem)
{
    if (intake->part_size == 0 && length > 0) {
        intake->is_npy =
            length >= strlen(NPY_MAGIC) && memcmp(bytes, NPY_MAGIC, strlen(NPY_MAGIC)) == 0;
    }
    bool proves_large =
        intake->part_size < LARGE_FILE_BYTES && intake->part_size + length >= LARGE_FILE_BYTES;
    intake->part_size += length;
    return (intake->file || intake_open_upload(intake, problem)) &&
           (!proves_large || enlarge_buffer(intake, problem)) &&
           (file_append(intake->file, intake->is_synced && intake->is_npy, bytes, length) ||
            problem_storage(problem, "write the upload"));
}

static bool list_part(struct intake *intake, struct problem *problem)
{
    char line[SERIES_LABEL_SIZE + 32];
    int length =
        snprintf(line, sizeof line, "%" PRIu64 " %s\n", intake->part_size, intake->part_name);
    for (char *at = line; (at = memchr(at, '\n', (size_t)(line + length - 1 - at)));) {
        *at = ' ';
    }
    intake->part_count++;
    return hold(&intake->parts, LONGEST_HELD_FIELD, intake->folder, "parts", line, (size_t)length,
                problem);
}

/* The id at the end of an upload's address, which may also stand alone; or NULL. */
static const char *upload_named_by(const char *text, size_t length)
{
    static const char path[] = "/v1/uploads/";
    if (length < JOB_ID_SIZE - 1) {
        return NULL;
    }
    size_t start = length - (JOB_ID_SIZE - 1);
    bool is_placed = start == 0 || (start >= strlen(path) &&
                                    memcmp(text + start - strlen(path), path, strlen(path)) == 0);
    return is_placed && strspn(text + start, "0123456789abcdef") == JOB_ID_SIZE - 1 ? text + start
                                                                                    : NULL;
}

static bool name_upload(struct intake *intake, enum option option, const char *id,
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

/* A short text is held back, since it may be a word such as auto or an upload's address, and no
 * file. */
static bool add_file_text(struct intake *intake, const char *bytes, size_t length,
                          struct problem *problem)
{
    struct buffer *text = &intake->field.text;
    if (!intake->file && text->length + length <= LONGEST_ADDRESS) {
        return buffer_append(text, bytes, length) || problem_no_memory(problem);
    }
    bool added = add_file_bytes(intake, buffer_text(text), text->length, problem) &&
                 add_file_bytes(intake, bytes, length, problem);
    buffer_clear(text);
    return added;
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
        return add_file_text(intake, bytes, length, problem);
    }
    if (length > LONGEST_FIELD - intake->field.length || memchr(bytes, '\0', length)) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, name,
                           "%s is binary or over %d bytes long, but it must be a short text.", name,
                           LONGEST_FIELD);
    }
    return hold(&intake->field, LONGEST_HELD_FIELD, intake->folder, name, bytes, length, problem);
}

/* Without its folders. For a file that has no name, clients send "upload", "-" or the field's. */
static void name_scan(struct intake *intake)
{
    const char *name = intake->part_name;
    for (const char *slash; (slash = strpbrk(name, "/\\"));) {
        name = slash + 1;
    }
    bool is_scan = intake->option == OPTION_SINOGRAM || intake->option == OPTION_IMAGE;
    if (is_scan && !intake->scan_name[0] && strcmp(name, "upload") != 0 && strcmp(name, "-") != 0 &&
        strcmp(name, option_table[intake->option].name) != 0) {
        snprintf(intake->scan_name, sizeof intake->scan_name, "%s", name);
        utf8_repair(intake->scan_name);
    }
}

bool intake_end_file(struct intake *intake, struct problem *problem)
{
    FILE *file = intake->file;
    intake->file = NULL;
    name_scan(intake);
    intake->is_undecoded[intake->option] = true;
    intake->is_typed[intake->option] = !intake->has_filename;
    return file_close(file, true, problem) && (!is_part(intake) || list_part(intake, problem));
}

static bool end_short_file(struct intake *intake, struct problem *problem)
{
    const char *text = buffer_text(&intake->field.text);
    size_t length = intake->field.text.length;
    const char *id = intake->has_filename ? NULL : upload_named_by(text, length);
    if (id) {
        return name_upload(intake, intake->option, id, problem);
    }
    if (strlen(text) == length && option_takes_word(intake->option, text)) {
        return options_give_file(&intake->options, intake->option, problem) &&
               options_settle_text(&intake->options, intake->option, text, problem);
    }
    return add_file_bytes(intake, text, length, problem) && intake_end_file(intake, problem);
}

static bool end_field(void *context, struct problem *problem)
{
    struct intake *intake = context;
    const char *name = option_table[intake->option].name;
    if (intake->file) {
        return intake_end_file(intake, problem);
    }
    if (intake->option < OPTION_FILE_COUNT && intake->field.text.length > 0) {
        return end_short_file(intake, problem);
    }
    if (intake->option < OPTION_FILE_COUNT && intake->has_filename) {
        return problem_set(problem, PROBLEM_INVALID_FILE, name, "%s is an empty file.", name);
    }
    if (intake->field.file) {
        intake->is_held[intake->option] = true;
        return held_close(&intake->field, problem);
    }
    /* A browser sends the fields that were left blank, too. */
    return options_give_text(&intake->options, intake->option, buffer_text(&intake->field.text),
                             problem);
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

struct decoding intake_decoding(const struct intake *intake, enum option option)
{
    return (struct decoding){
        .folder = intake->folder,
        .field = option_table[option].name,
        .dataset = option == OPTION_SINOGRAM ? option_text(&intake->options, OPTION_DATASET) : NULL,
        .limits = intake->limits,
        .allowance = intake->allowance,
        .raw = intake->raw.shape.rank > 0 ? &intake->raw : NULL,
        .water = option_number(&intake->options, OPTION_WATER_ATTENUATION),
    };
}

static bool take_value(struct intake *intake, enum option option, const char *value,
                       struct problem *problem)
{
    const char *name = option_table[option].name;
    bool is_blank = *value == 'n' || strncmp(value, "\"\"", 2) == 0;
    char word[LONGEST_ADDRESS + 1] = "";
    size_t length = 0;
    /* Some writers escape an address's slashes. */
    for (const char *at = value + 1; *value == '"' && *at != '"' && length < LONGEST_ADDRESS;
         at++) {
        word[length] = *at;
        length += at[0] != '\\' || at[1] != '/';
    }
    const char *id = option < OPTION_FILE_COUNT ? upload_named_by(word, length) : NULL;
    if (id) {
        return name_upload(intake, option, id, problem);
    }
    if (option < OPTION_FILE_COUNT && !is_blank && !option_takes_word(option, word)) {
        struct decoding decoding = intake_decoding(intake, option);
        return options_give_file(&intake->options, option, problem) &&
               decode_json(&decoding, value, problem);
    }
    if (json_value_weight(value) > HEAVIEST_OPTION) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, name,
                           "%s holds over %d values, but it must be short.", name, HEAVIEST_OPTION);
    }
    cJSON *tree = json_value_parse(value, problem);
    bool taken = tree && options_give_json(&intake->options, option, tree, problem);
    cJSON_Delete(tree);
    return taken;
}

static bool take_json(struct intake *intake, const char *text, struct problem *problem)
{
    const char *body = json_check(text, intake->body.length, NULL, problem);
    bool taken =
        body && (*body == '{' || problem_set(problem, PROBLEM_MALFORMED_REQUEST, NULL,
                                             "The body is %s, but it must be an object of options.",
                                             json_value_type_name(body)));
    /* An earlier attempt may have taken some. */
    options_clear(&intake->options);
    buffer_clear(&intake->named);
    for (const char *item = taken ? json_first_item(body) : NULL; item && taken;) {
        const char *value = json_next_item(item);
        cJSON *name = json_value_parse(item, problem);
        enum option option;
        taken = name && option_find(name->valuestring, &option, problem) &&
                take_value(intake, option, value, problem);
        cJSON_Delete(name);
        item = json_next_item(value);
    }
    return taken;
}

static bool take_text(struct intake *intake, char *text, struct problem *problem)
{
    /* curl -d calls JSON URL-encoded unless it is told otherwise. */
    return intake->is_json || text[strspn(text, " \t\r\n")] == '{'
               ? take_json(intake, text, problem)
               : urlencoded_parse(text, intake->body.length, &field_callbacks, intake, problem);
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

bool intake_parse_options(struct intake *intake, struct problem *problem)
{
    if (!take_body(intake, problem)) {
        return false;
    }
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (!take_held_field(intake, option, problem)) {
            return false;
        }
    }
    return true;
}
