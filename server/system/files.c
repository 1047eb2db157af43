#include "server/system/files.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"

/* NULL at the end, and on failure, which sets errno. */
static const char *next_name(DIR *entries)
{
    const struct dirent *entry = NULL;
    do {
        errno = 0;
        entry = readdir(entries);
    } while (entry && entry->d_name[0] == '.');
    return entry ? entry->d_name : NULL;
}

bool entries_visit(const char *folder, entry_visitor *visit, void *context, struct problem *problem)
{
    DIR *entries = opendir(folder);
    if (!entries) {
        return problem_storage(problem, "list a folder");
    }
    bool visited = true;
    for (const char *name = NULL; visited && (name = next_name(entries));) {
        char path[PATH_MAX];
        visited = visit(context, &(struct entry){name, path_join(path, folder, name, "")}, problem);
    }
    visited = visited && (errno == 0 || problem_storage(problem, "list a folder"));
    closedir(entries);
    return visited;
}

enum {
    MOST_BYTES = 1 << 20
};

/* As a stream, since secrets are often handed over through a pipe. */
char *text_file_read(const char *path, const char *flag, struct problem *problem)
{
    char *text = calloc(1, MOST_BYTES + 1);
    FILE *file = text ? fopen(path, "re") : NULL;
    size_t length = file ? fread(text, 1, MOST_BYTES, file) : 0;
    const char *fault = !file || ferror(file)    ? strerror(errno)
                        : length == MOST_BYTES   ? "it is too long"
                        : strlen(text) != length ? "it is not UTF-8 text"
                                                 : NULL;
    if (file) {
        fclose(file);
    }
    if (fault) {
        problem_set(problem, PROBLEM_INVALID_OPTION, NULL, "Could not read %s, which %s names: %s.",
                    path, flag, fault);
        free(text);
        return NULL;
    }
    return text;
}

const struct embedded_file *embedded_find(const char *path)
{
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        if (strcmp(file->path, path) == 0) {
            return file;
        }
    }
    return NULL;
}
