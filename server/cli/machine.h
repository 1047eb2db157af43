/* What --cores, --memory and --instructions come to on this machine. */
#ifndef SERVER_CLI_MACHINE_H
#define SERVER_CLI_MACHINE_H

#include "api/base/limits.h"
#include "api/base/problem.h"

/* By tomo_instructions, and ended by NULL. */
extern const char *const instruction_names[];

/* Fills in what was not given, and refuses instructions that the CPU lacks. */
bool machine_settle(size_t *cores, struct limits *limits, struct problem *problem);

#endif
