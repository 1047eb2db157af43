/* The user's files, which the client must neither overwrite nor leave half written. */
#ifndef SERVER_CLI_CLIENT_FILES_H
#define SERVER_CLI_CLIENT_FILES_H

#include <limits.h>
#include <stdio.h>

#include "api/base/problem.h"

/* Names in which {name} stands for a scan's name, and {slice} for a slice's number. */
#define NAME_MARK "{name}"
#define SLICE_MARK "{slice}"

/* A scan's name is its file's, without folder and ending. `scan` may be NULL. */
bool pattern_fill(const char *pattern, const char *scan, size_t slice, char text[PATH_MAX],
                  struct problem *problem);

/* From the last dot of the file's name on; empty if it has none. */
const char *ending_of(const char *path);

/* A file that is written under a hidden name, and takes its own only when it is whole. */
struct atomic_file {
    FILE *file;
    char path[PATH_MAX];
    char target[PATH_MAX];
};

/* Whether atomic_file_begin is likely to work. It changes nothing. */
bool atomic_file_check(const char *path, struct problem *problem);

/* Makes missing folders. A link is followed, and a file that is replaced keeps its permissions. */
bool atomic_file_begin(struct atomic_file *output, const char *path, struct problem *problem);

/* Puts it in place if `is_whole`, and otherwise removes it. True if it is in place. */
bool atomic_file_end(struct atomic_file *output, bool is_whole, struct problem *problem);

/* A set of files. All zeros is an empty one. */
struct file_set {
    void *tree;
};

/* A file that exists is known by any of its names; one that does not, only by this one. */
bool file_set_add(struct file_set *file_set, const char *path, struct problem *problem);
bool file_set_has(const struct file_set *file_set, const char *path);
void file_set_clear(struct file_set *file_set);

/* TMPDIR, or /tmp. */
const char *temporary_folder(void);

#endif
