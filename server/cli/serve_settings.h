/* What the operator tells tomod serve. */
#ifndef SERVER_CLI_SERVE_SETTINGS_H
#define SERVER_CLI_SERVE_SETTINGS_H

#include "api/base/limits.h"
#include "server/cli/flags.h"
#include "server/store/store.h"

enum node_role {
    NODE_ALL,
    NODE_API,
    NODE_WORKER,
};

/* A text without a default is NULL unless it is given. */
struct serve_settings {
    const char *listen;
    struct store_settings store;
    int role;
    size_t cores;
    size_t workers;
    struct limits limits;
    double timeout_seconds;
    double grace_seconds;
    double retention_seconds;
    const char *certificate_file;
    const char *key_file;
    const char *destinations_file;
    const char *allowed_hosts;
    bool allows_anonymous;
    bool makes_first_token;
};

extern const struct flag serve_flags[];

/* Fills in the defaults that follow from the machine, too. */
bool serve_settings_parse(char **arguments, struct serve_settings *settings,
                          struct problem *problem);

#endif
