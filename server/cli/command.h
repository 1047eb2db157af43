/* The commands, and what they share. */
#ifndef SERVER_CLI_COMMAND_H
#define SERVER_CLI_COMMAND_H

#include "api/base/limits.h"
#include "server/cli/client/transport.h"
#include "server/cli/flags.h"

enum {
    EXIT_USAGE = OUTCOME_USAGE
};

struct command {
    const char *name; /* one word, or two */
    const char *synopsis;
    const char *summary;      /* NULL for a command that is not for people, and not listed */
    const struct flag *flags; /* may be NULL */
    /*
     * `arguments` follow the name. Returns the exit status. Unless that is 0, it sets the problem
     * or has told the user itself.
     */
    int (*run)(char **arguments, struct problem *problem);
};

extern const struct command serve_command;
extern const struct command submit_command;
extern const struct command reconstruct_command;
extern const struct command token_create_command;
extern const struct command token_list_command;
extern const struct command token_set_command;
extern const struct command token_revoke_command;
extern const struct command backup_command;
extern const struct command health_command;
extern const struct command migrate_command;
extern const struct command sample_command;
extern const struct command decode_command;

/* The flags of every command that opens the store. `AT` gives the offset of `store`'s members. */
// clang-format off
#define STORE_FLAGS \
    {"--data-dir", "FOLDER", FLAG_TEXT, AT(store.data_folder), "tomod-data", \
     .help = "Where jobs and their files are kept; with --database, only uploads and work in progress."}, \
    {"--database", "URL", FLAG_TEXT, AT(store.database), \
     .help = "Keeps everything in PostgreSQL, at postgresql://…, so that several machines can share it."}
// clang-format on

/* What --cores, --memory and --instructions come to on this machine. */

/* By tomo_instructions, and ended by NULL. */
extern const char *const instruction_names[];

/* Fills in what was not given, and refuses instructions that the CPU lacks. */
bool machine_settle(size_t *cores, struct limits *limits, struct problem *problem);

/* What the tables of commands, flags and options say, for people. `commands` ends with NULL. */

extern const char *const outcome_meanings[OUTCOME_COUNT];

void help_print_commands(const struct command *const *commands, FILE *out);
void help_print_command(const struct command *command, FILE *out);

/* manual.c: the page tomod(1), in roff. */
void help_print_manual(const struct command *const *commands, FILE *out);

enum {
    FLAG_TEXT_SIZE = 1024
};

/* How the flag is typed, and what it does. They return `text`. */
const char *flag_usage(const struct flag *flag, char text[FLAG_TEXT_SIZE]);
const char *flag_description(const struct flag *flag, char text[FLAG_TEXT_SIZE]);

/* Whether an option's row, which is never a table's first, is the first of its group. */
bool flag_opens_group(const struct flag *flag);

#endif
