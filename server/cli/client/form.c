#include <stdlib.h>
#include <string.h>

#include "api/base/digest.h"
#include "server/cli/client/batch.h"

/* Each field is a head, its content and a line end; the closing boundary follows them all. */
struct form {
    struct source source;
    struct buffer text; /* of all pieces that are no files */
    struct piece {
        struct source *file; /* or NULL, for the text from `start` */
        size_t start;
        uint64_t size;
    } pieces[3 * OPTION_COUNT + 1];
    size_t count;
};

static size_t read_piece(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    const struct form *form = (struct form *)source;
    const struct piece *piece = form->pieces;
    for (; offset >= piece->size; piece++) {
        offset -= piece->size;
    }
    size_t count = smaller(length, piece->size - offset);
    if (piece->file) {
        return piece->file->read(piece->file, offset, count, bytes) ? count : 0;
    }
    memcpy(bytes, form->text.bytes + piece->start + offset, count);
    return count;
}

static bool form_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    return source_read_pieces(source, offset, length, bytes, read_piece);
}

static void form_free(struct source *source)
{
    buffer_clear(&((struct form *)source)->text);
    free(source);
}

/* The file, or without one the text. */
static bool add_piece(struct form *form, struct source *file, const char *text,
                      struct problem *problem)
{
    uint64_t size = file ? file->size : strlen(text);
    form->pieces[form->count++] = (struct piece){file, form->text.length, size};
    form->source.size += size;
    return file || buffer_append(&form->text, text, size) || problem_no_memory(problem);
}

/* The file's own name may tell of a patient, and the server would keep it. */
static bool add_field(struct form *form, const char *boundary, const struct form_fields *fields,
                      enum option option, struct problem *problem)
{
    struct source *file = fields->files[option];
    char head[256];
    snprintf(head, sizeof head, "--%s\r\nContent-Disposition: form-data; name=\"%s\"%s\r\n\r\n",
             boundary, option_table[option].name, file ? "; filename=\"upload\"" : "");
    return add_piece(form, NULL, head, problem) &&
           add_piece(form, file, fields->texts[option], problem) &&
           add_piece(form, NULL, "\r\n", problem);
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
    if (!made || !add_piece(form, NULL, closing, problem)) {
        form_free(&form->source);
        return NULL;
    }
    return &form->source;
}
