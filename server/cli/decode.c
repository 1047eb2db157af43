/* The child process in which the server has risky formats read. */
#include "api/formats/formats.h"
#include "server/cli/command.h"

static int decode(char **arguments, struct problem *problem)
{
    problem_set(problem, PROBLEM_INTERNAL, NULL, "Only a running server can use this command.");
    return decode_in_child(arguments);
}

const struct command decode_command = {.name = DECODE_COMMAND, .run = decode};
