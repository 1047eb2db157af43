#include "server/store/entries.h"

#include <dirent.h>
#include <errno.h>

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
