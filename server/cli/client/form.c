#include <stdlib.h>
#include <string.h>

#include "api/base/random_id.h"
#include "server/cli/client/batch.h"

/* Each field is a head, its content and a line end; the closing boundary follows them all. */
struct form {
    struct source source;
    struct piece {
        struct source *source;
        bool is_owned;
    } pieces[3 * OPTION_COUNT + 1];
    size_t count;
};

static bool form_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    for (const struct piece *piece = ((struct form *)source)->pieces; length > 0; piece++) {
        uint64_t size = piece->source->size;
        if (offset >= size) {
            offset -= size;
            continue;
        }
        size_t count = length < size - offset ? length : (size_t)(size - offset);
        if (!piece->source->read(piece->source, offset, count, bytes)) {
            return false;
        }
        bytes = (char *)bytes + count;
        length -= count;
        offset = 0;
    }
    return true;
}

static void form_free(struct source *source)
{
    struct form *form = (struct form *)source;
    for (size_t index = 0; index < form->count; index++) {
        if (form->pieces[index].is_owned) {
            source_free(form->pieces[index].source);
        }
    }
    free(form);
}

static bool add_piece(struct form *form, struct source *source, bool is_owned)
{
    if (source) {
        form->pieces[form->count++] = (struct piece){source, is_owned};
        form->source.size += source->size;
    }
    return source;
}

static bool add_text(struct form *form, const char *text, struct problem *problem)
{
    char *copy = strdup(text);
    return copy ? add_piece(form, source_from_memory(copy, strlen(text), problem), true)
                : problem_no_memory(problem);
}

/* The file's own name may tell of a patient, and the server has no use for it. */
static bool add_field(struct form *form, const char *boundary, const struct form_fields *fields,
                      enum option option, struct problem *problem)
{
    struct source *file = fields->files[option];
    char head[256];
    snprintf(head, sizeof head, "--%s\r\nContent-Disposition: form-data; name=\"%s\"%s\r\n\r\n",
             boundary, option_table[option].name, file ? "; filename=\"upload\"" : "");
    return add_text(form, head, problem) &&
           (file ? add_piece(form, file, false) : add_text(form, fields->texts[option], problem)) &&
           add_text(form, "\r\n", problem);
}

struct source *form_new(const struct form_fields *fields, char content_type[FORM_TYPE_SIZE],
                        struct problem *problem)
{
    struct form *form = calloc(1, sizeof *form);
    if (!form) {
        problem_no_memory(problem);
        return NULL;
    }
    form->source = (struct source){0, form_read, form_free};
    char boundary[33] = "";
    char closing[64];
    bool made = random_id(boundary, sizeof boundary, problem);
    for (enum option option = 0; made && option < OPTION_COUNT; option++) {
        made = !(fields->files[option] || fields->texts[option]) ||
               add_field(form, boundary, fields, option, problem);
    }
    snprintf(content_type, FORM_TYPE_SIZE, "multipart/form-data; boundary=%s", boundary);
    snprintf(closing, sizeof closing, "--%s--\r\n", boundary);
    if (!made || !add_text(form, closing, problem)) {
        form_free(&form->source);
        return NULL;
    }
    return &form->source;
}
