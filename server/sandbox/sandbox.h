/* A second copy of this program, confined, for work that a bad file may crash or stall. */
#ifndef SERVER_SANDBOX_SANDBOX_H
#define SERVER_SANDBOX_SANDBOX_H

#include <stddef.h>

#include "api/base/buffer.h"
#include "api/formats/upload/upload.h"

enum {
    CHILD_MAX_ARGUMENTS = 8,
};

struct child_limits {
    size_t memory_bytes; /* beyond what the program takes to start */
    size_t file_bytes;   /* of each file that it writes */
    size_t cpu_seconds;
    double wall_seconds;
    /* Whether it is handed a file that it asks for. To remove is to write. NULL hands it none. */
    bool (*may_use)(const void *context, const char *path, bool writes);
    const void *context;
};

enum child_ending {
    CHILD_REPLIED,
    CHILD_CRASHED,
    CHILD_TIMED_OUT,
};

/*
 * Runs `PROGRAM command TERMS arguments…` and waits for its end. `arguments` ends in NULL. The
 * child inherits no descriptor, signal setting or secret of the environment. False if the fault is
 * not the child's; `reply` is for buffer_clear either way.
 */
bool child_run(const char *command, const char *const *arguments, const struct child_limits *limits,
               struct buffer *reply, enum child_ending *ending, struct problem *problem);

/* The child's first call, with TERMS: it takes on the limits, and will die with its parent. */
bool child_limit(const char *terms);

/*
 * From here on the child reaches no network, starts no program, loads no library, and opens only
 * what `may_use` allows. False if the system forbids the filter, which the parent then logs, once.
 */
bool child_confine(void);

/* The child's last call. It then exits with status 0. */
bool child_reply(const char *text);

/* The command that the child is started with. */
#define SANDBOX_COMMAND "decode"

/* In the server: has a child decode the upload, and trusts neither its reply nor its files. */
decoder sandbox_decode;

/* In the child, with the arguments after the command. The exit status is 0 for a refusal too. */
int sandbox_serve(char **arguments, decoder *decode);

#endif
