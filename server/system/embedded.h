/* Files that the build puts into the program; see EMBEDDED_FILES in make/build.mk. */
#ifndef SERVER_SYSTEM_EMBEDDED_H
#define SERVER_SYSTEM_EMBEDDED_H

#include <stddef.h>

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
