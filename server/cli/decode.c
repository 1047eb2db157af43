/* The child process in which the server has risky formats read. */
#include "api/formats/formats.h"
#include "server/cli/command.h"
#include "server/sandbox/sandbox.h"

static int decode(char **arguments, struct problem *problem)
{
    problem_set(problem, PROBLEM_INTERNAL, NULL, "Only a running server can use this command.");
    return sandbox_serve(arguments, decode_in_process);
}

const struct command decode_command = {.name = SANDBOX_COMMAND, .run = decode};
