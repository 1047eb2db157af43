#include "api/request/body/held.h"

#include <unistd.h>

#include "api/base/folder.h"

bool hold(struct held *held, size_t longest, const char *folder, const char *name,
          const char *bytes, size_t length, struct problem *problem)
{
    held->length += length;
    if (held->length <= longest) {
        return buffer_append(&held->text, bytes, length) || problem_no_memory(problem);
    }
    if (!held->file && !(held->file = file_create(folder, name, ".held", problem))) {
        return false;
    }
    fwrite(buffer_text(&held->text), 1, held->text.length, held->file);
    buffer_clear(&held->text);
    fwrite(bytes, 1, length, held->file);
    return !ferror(held->file) || problem_storage(problem, "write the upload");
}

bool held_close(struct held *held, struct problem *problem)
{
    FILE *file = held->file;
    held->file = NULL;
    return !file || file_close(file, true, problem);
}

void held_clear(struct held *held)
{
    if (held->file) {
        fclose(held->file);
    }
    buffer_clear(&held->text);
    *held = (struct held){0};
}

char *read_held_file(const char *folder, const char *name, struct problem *problem)
{
    struct source *source = file_open(folder, name, ".held", problem);
    char *text = source ? source_read_all(source, problem) : NULL;
    source_free(source);
    return text;
}

bool remove_held_file(const char *folder, const char *name, struct problem *problem)
{
    char path[PATH_MAX];
    return unlink(path_join(path, folder, name, ".held")) == 0 ||
           problem_storage(problem, "remove a file");
}
