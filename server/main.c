#include <stdlib.h>
#include <string.h>

#include "server/cli/client/console.h"
#include "server/cli/command.h"
#include "server/system/resources.h"
#include "server/system/version.h"

static const struct command *const commands[] = {&serve_command,
                                                 &submit_command,
                                                 &reconstruct_command,
                                                 &token_create_command,
                                                 &token_list_command,
                                                 &token_set_command,
                                                 &token_revoke_command,
                                                 &backup_command,
                                                 &migrate_command,
                                                 &health_command,
                                                 &sample_command,
                                                 &decode_command,
                                                 NULL};

static bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static bool asks_for_help(char **arguments)
{
    while (*arguments && !is_help(*arguments) && strcmp(*arguments, "--") != 0) {
        arguments++;
    }
    return *arguments && is_help(*arguments);
}

static int run(const struct command *command, char **arguments)
{
    if (command->summary && asks_for_help(arguments)) {
        help_print_command(command, stdout);
        return EXIT_SUCCESS;
    }
    struct problem problem = {0};
    int status = command->run(arguments, &problem);
    if (status != EXIT_SUCCESS && problem.detail[0]) {
        terminal_say(NULL, "%s", problem.detail);
    }
    return status;
}

/* How many of the arguments spell the command's name; 0 if they do not. */
static int match(const struct command *command, char **arguments)
{
    const char *rest = command->name;
    for (int count = 0; arguments[count]; count++) {
        size_t length = strcspn(rest, " ");
        if (strlen(arguments[count]) != length || strncmp(arguments[count], rest, length) != 0) {
            break;
        }
        if (!rest[length]) {
            return count + 1;
        }
        rest += length + 1;
    }
    return 0;
}

int main(int count, char **arguments)
{
    resources_return_large_arrays();
    const char *name = count > 1 ? arguments[1] : "";
    for (size_t index = 0; count > 1 && commands[index]; index++) {
        int word_count = match(commands[index], arguments + 1);
        if (word_count > 0) {
            return run(commands[index], arguments + 1 + word_count);
        }
    }
    if (strcmp(name, "--version") == 0) {
        puts("tomod " TOMOD_VERSION);
        return EXIT_SUCCESS;
    }
    if (strcmp(name, "--manual") == 0) {
        help_print_manual(commands, stdout);
        return fflush(stdout) == 0 && !ferror(stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    bool wants_help = count > 1 && is_help(arguments[count - 1]);
    help_print_commands(commands, wants_help ? stdout : stderr);
    return wants_help ? EXIT_SUCCESS : EXIT_USAGE;
}
