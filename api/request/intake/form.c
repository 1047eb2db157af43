/* A form's fields, multipart or URL-encoded. Each becomes an option or a file. */
#include <stdlib.h>
#include <string.h>

#include "api/request/intake/state.h"

enum {
    LONGEST_FIELD = 64 * 1024
};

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

/* A short text is held back, since it may be no file but a word or an upload's address. */
static bool add_file_text(struct intake *intake, const char *bytes, size_t length,
                          struct problem *problem)
{
    struct buffer *text = &intake->field.text;
    if (!intake->file && text->length + length <= LONGEST_ADDRESS) {
        return buffer_append(text, bytes, length) || problem_no_memory(problem);
    }
    bool added = intake_add_file_bytes(intake, buffer_text(text), text->length, problem) &&
                 intake_add_file_bytes(intake, bytes, length, problem);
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

static bool end_short_file(struct intake *intake, struct problem *problem)
{
    const char *text = buffer_text(&intake->field.text);
    size_t length = intake->field.text.length;
    const char *id = intake->has_filename ? NULL : upload_id_in(text, length);
    if (id) {
        return intake_name_upload(intake, intake->option, id, problem);
    }
    if (strlen(text) == length && option_takes_word(intake->option, text)) {
        return options_give_file(&intake->options, intake->option, problem) &&
               options_settle_text(&intake->options, intake->option, text, problem);
    }
    return intake_add_file_bytes(intake, text, length, problem) && intake_end_file(intake, problem);
}

static bool end_field(void *context, struct problem *problem)
{
    struct intake *intake = context;
    if (intake->file) {
        return intake_end_file(intake, problem);
    }
    if (intake->option < OPTION_FILE_COUNT &&
        (intake->field.text.length > 0 || intake->has_filename)) {
        return end_short_file(intake, problem);
    }
    if (intake->field.file) {
        intake->is_held[intake->option] = true;
        return held_close(&intake->field, problem);
    }
    /* A browser sends the fields that were left blank, too. */
    return options_give_text(&intake->options, intake->option, buffer_text(&intake->field.text),
                             problem);
}

const struct multipart_callbacks intake_form_callbacks = {begin_field, add_field_bytes, end_field};

bool intake_take_held_fields(struct intake *intake, struct problem *problem)
{
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (!take_held_field(intake, option, problem)) {
            return false;
        }
    }
    return true;
}
