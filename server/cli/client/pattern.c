#include <stdio.h>
#include <string.h>

#include "server/cli/client/files.h"

const char *ending_of(const char *path)
{
    const char *name = basename(path);
    const char *dot = strrchr(name, '.');
    return dot && dot != name ? dot : name + strlen(name);
}

static bool skip_mark(const char **pattern, const char *mark)
{
    bool is_there = strncmp(*pattern, mark, strlen(mark)) == 0;
    *pattern += is_there ? strlen(mark) : 0;
    return is_there;
}

bool pattern_fill(const char *pattern, const char *scan, size_t slice, char text[PATH_MAX],
                  struct problem *problem)
{
    /* A shell completes a folder's name with a slash. */
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", scan ? scan : "");
    for (size_t end = strlen(path); end > 1 && path[end - 1] == '/'; end--) {
        path[end - 1] = '\0';
    }
    const char *name = !scan ? "matrix" : strcmp(scan, "-") == 0 ? "stdin" : basename(path);
    int name_length = (int)(ending_of(name) - name);
    size_t length = 0;
    text[0] = '\0';
    for (const char *rest = pattern; *rest && length < PATH_MAX;) {
        char *end = text + length;
        size_t room = PATH_MAX - length;
        length += skip_mark(&rest, NAME_MARK)    ? snprintf(end, room, "%.*s", name_length, name)
                  : skip_mark(&rest, SLICE_MARK) ? snprintf(end, room, "%04zu", slice)
                                                 : snprintf(end, room, "%c", *rest++);
    }
    return length < PATH_MAX || problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                                            "The name %.60s… is too long.", pattern);
}
