/* tomod backup and tomod migrate, which copy a data folder: to another, or to PostgreSQL. */
#include <stdlib.h>

#include "server/cli/command.h"
#include "server/store/backends/open.h"

struct settings {
    struct store_settings store;
    const char *folder;
};

#define AT(member) offsetof(struct settings, member)

static const struct flag backup_flags[] = {
    {"FOLDER", "", FLAG_TEXT, AT(folder),
     .help = "Name a new or empty folder. To restore, give it to tomod serve as --data-dir."},
    STORE_FLAGS,
    {0},
};

static int back_up(char **arguments, struct problem *problem)
{
    struct settings settings = {.store.use = STORE_TO_READ};
    if (!flags_parse(backup_flags, arguments, &settings, problem)) {
        return EXIT_USAGE;
    }
    struct store *store = store_open(&settings.store, problem);
    bool copied = store && store_back_up(store, settings.folder, problem);
    store_close(store);
    return copied ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command backup_command = {
    "backup", "FOLDER [FLAGS]", "Copy the data folder as of one moment, even while it is served.",
    backup_flags, back_up};

static const struct flag migrate_flags[] = {STORE_FLAGS, {0}};

static int migrate(char **arguments, struct problem *problem)
{
    struct settings settings = {0};
    if (!flags_parse(migrate_flags, arguments, &settings, problem) ||
        !(settings.store.database ||
          problem_set(problem, PROBLEM_MISSING_OPTION, NULL,
                      "Name the database to move to, with --database."))) {
        return EXIT_USAGE;
    }
    size_t job_count = 0;
    if (!store_import(&settings.store, &job_count, problem)) {
        return EXIT_FAILURE;
    }
    printf("Jobs copied: %zu, with the tokens and the audit trail. %s still holds them too; serve "
           "it no more, or its queued jobs run twice.\n",
           job_count, settings.store.data_folder);
    return EXIT_SUCCESS;
}

const struct command migrate_command = {
    "migrate", "--database URL [FLAGS]",
    "Copy a stopped server's data folder, whole, into a new PostgreSQL database.", migrate_flags,
    migrate};
