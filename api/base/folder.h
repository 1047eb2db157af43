/* Files by folder and name. */
#ifndef API_BASE_FOLDER_H
#define API_BASE_FOLDER_H

#include <limits.h>
#include <stdio.h>

#include "api/base/source.h"

/* `folder`/`name``ending`. A path that does not fit becomes empty, which no call can open. */
const char *path_join(char path[PATH_MAX], const char *folder, const char *name,
                      const char *ending);

/* NULL on failure, like the next. */
struct source *file_open(const char *folder, const char *name, const char *ending,
                         struct problem *problem);
FILE *file_create(const char *folder, const char *name, const char *ending,
                  struct problem *problem);

/*
 * Writes, and says whether it could. Where the file `is_synced` in the end, the disk is set to work
 * on it as it grows, which leaves the sync little to wait for.
 */
bool file_append(FILE *file, bool is_synced, const void *bytes, size_t length);

/* True if `written` is, and all that was written reached the file. Accepts NULL, as a failure. */
bool file_close(FILE *file, bool written, struct problem *problem);

/* Takes over the source. A NULL one has set the problem already. */
bool file_from_source(struct source *source, const char *folder, const char *name,
                      struct problem *problem);

/* Of a file or a folder: returns once it is on the disk. */
bool path_sync(const char *path, struct problem *problem);

/* With its parents, private and synced. */
bool folder_make(const char *folder, struct problem *problem);

/* Removes a folder with all that is in it, as far as it can. */
void folder_remove(const char *folder);

#endif
