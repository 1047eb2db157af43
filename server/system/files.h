/* Files that are no part of a job: folders' entries and locks, settings, scratch space. */
#ifndef SERVER_SYSTEM_FILES_H
#define SERVER_SYSTEM_FILES_H

#include <limits.h>
#include <stddef.h>

#include "api/base/problem.h"

struct entry {
    const char *name;
    const char *path;
};

/* False stops the visit, and sets the problem. */
typedef bool entry_visitor(void *context, const struct entry *entry, struct problem *problem);

/* A folder's entries, in no order, and without the names that begin with a dot. */
bool entries_visit(const char *folder, entry_visitor *visit, void *context,
                   struct problem *problem);

/* With flock's `operation`. Returns the descriptor that holds the lock, or -1. */
int folder_lock(const char *path, int operation);

/* A small file that the flag `flag` names, as text for free(). NULL on failure. */
char *text_file_read(const char *path, const char *flag, struct problem *problem);

/* Of files that do not outlive the process. The data folder may hold other things too. */
#define SCRATCH_PREFIX "tomod-"

/* An open file with no name. -1 on failure, which sets errno. */
int scratch_file_new(const char *scratch);

/* Removes all in `folder` that is ours, except what a living process has claimed. */
void scratch_sweep(const char *folder);

/*
 * Makes a folder of this process's own under `data_folder`, which others may be using too, and
 * removes those of processes that are gone. Returns the descriptor that marks it as in use, or -1.
 */
int scratch_claim(const char *data_folder, char scratch[PATH_MAX], struct problem *problem);

/* Files that the build puts into the program; see EMBEDDED_FILES in make/build.mk. */
struct embedded_file {
    const char *path;  /* from the root of the source tree */
    const char *bytes; /* followed by a NUL */
    size_t size;
};

/* In the order of EMBEDDED_FILES, and ended by a NULL path. */
extern const struct embedded_file embedded_files[];

/* NULL if there is none. */
const struct embedded_file *embedded_find(const char *path);

#endif
