#include <string.h>

#include "server/store/backend.h"
#include "server/system/files.h"

bool migrations_apply(const char *folder, long stored, migration_step *apply, void *context,
                      struct problem *problem)
{
    long known = 0;
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        if (strncmp(file->path, folder, strlen(folder)) == 0 && ++known > stored && apply &&
            !apply(context, file->bytes, known, problem)) {
            return false;
        }
    }
    if (stored > known) {
        return problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                           "The database has schema version %ld, but this tomod knows only up to "
                           "%ld. Use the newer tomod that wrote it.",
                           stored, known);
    }
    return apply || stored == known ||
           problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                       "The database has schema version %ld, but this tomod reads %ld. Use the "
                       "tomod that wrote it, or start tomod serve once to upgrade it.",
                       stored, known);
}
