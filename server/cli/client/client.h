/* The client behind tomod submit and tomod reconstruct. */
#ifndef SERVER_CLI_CLIENT_CLIENT_H
#define SERVER_CLI_CLIENT_CLIENT_H

#include "api/options/table.h"
#include "server/cli/client/transport.h"

/* What the user asks for. A text is NULL unless it is given. */
struct invocation {
    const char **scans;
    size_t scan_count;
    const char *options[OPTION_COUNT];
    const char *output;
    const char *result;
    const char *slice;
    const char *plane;
    const char *window;
    const char *depth;
    const char *colormap;
    bool prints_jobs;
    size_t most_at_once;
};

/* Checks the options' values, and counts a --sinogram or --image as the one scan. */
bool invocation_settle(struct invocation *invocation, struct problem *problem);

/* These are for a settled invocation. */
enum kind invocation_kind(const struct invocation *invocation);
enum option invocation_scan_option(const struct invocation *invocation);

/* Whether the option's value is the name of a file, rather than what is to be sent. */
bool invocation_names_file(const struct invocation *invocation, enum option option);

/*
 * For a settled invocation. The outcome is that of the first scan that failed. The problem is left
 * as it is where the user has been told all.
 */
enum outcome batch_run(const struct invocation *invocation, struct transport *transport,
                       double retry_seconds, struct problem *problem);

#endif
