/* tomod token create, list, set and revoke. A server that is running sees the change at once. */
#include <stdlib.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/base/words.h"
#include "server/cli/command.h"
#include "server/store/backends/open.h"
#include "server/store/tokens.h"

struct settings {
    struct store_settings store;
    const char *owner;
    int role;
    int max_priority; /* -1 until it is given */
    const char *id;
};

#define AT(member) offsetof(struct settings, member)

// clang-format off
#define ID_FLAG \
    {"ID", "", FLAG_TEXT, AT(id), .help = "Give the token's id, as tomod token list shows it."}
#define MAX_PRIORITY_FLAG(fallback) \
    {"--max-priority", "stat|urgent|routine", FLAG_CHOICE, AT(max_priority), fallback, \
     .choices = priority_names, .has_no_variable = true, \
     .help = "The highest priority that its jobs may have."}
// clang-format on

static const struct flag create_flags[] = {
    {"--owner", "NAME", FLAG_TEXT, AT(owner), .has_no_variable = true,
     .help = "Whose it is. Tokens of one owner see the same jobs."},
    {"--role", "submit|read-only|admin", FLAG_CHOICE, AT(role), "submit", .choices = role_names,
     .has_no_variable = true, .help = "An admin sees all jobs, and the audit trail."},
    MAX_PRIORITY_FLAG("stat"),
    STORE_FLAGS,
    {0},
};

static const struct flag list_flags[] = {STORE_FLAGS, {0}};

static const struct flag set_flags[] = {ID_FLAG, MAX_PRIORITY_FLAG(NULL), STORE_FLAGS, {0}};

static const struct flag revoke_flags[] = {ID_FLAG, STORE_FLAGS, {0}};

static bool is_name(const char *text)
{
    size_t length = strlen(text);
    for (size_t index = 0; index < length; index++) {
        if ((unsigned char)text[index] < ' ' || text[index] == 0x7f) {
            return false;
        }
    }
    return length < OWNER_SIZE && utf8_valid_length(text, length) == length;
}

static bool create(struct store *store, const struct settings *settings, struct problem *problem)
{
    struct token token = {.role = settings->role, .max_priority = settings->max_priority};
    char secret[TOKEN_SECRET_SIZE];
    snprintf(token.owner, sizeof token.owner, "%s", settings->owner);
    if (!store_create_token(store, &token, secret, problem)) {
        return false;
    }
    fprintf(stderr, "The token %s of %s has the role %s. Keep it now: it is not shown again.\n",
            token.id, token.owner, role_names[token.role]);
    puts(secret);
    return true;
}

static void note_limit(void *has_limits, const struct token *token)
{
    *(bool *)has_limits |= token->max_priority != PRIORITY_STAT;
}

static void print_row(const char *id, const char *role, const char *created, const char *revoked,
                      const char *max_priority, const char *owner)
{
    printf("%-12s  %-9s  %-24s  %-24s  ", id, role, created, revoked);
    if (max_priority) {
        printf("%-12s  ", max_priority);
    }
    puts(owner);
}

static void print_token(void *has_limits, const struct token *token)
{
    char created[TIME_TEXT_SIZE];
    char revoked[TIME_TEXT_SIZE];
    print_row(token->id, role_names[token->role], time_text(token->created_at, created),
              token->revoked_at ? time_text(token->revoked_at, revoked) : "-",
              *(bool *)has_limits ? priority_names[token->max_priority] : NULL, token->owner);
}

/* Scripts take the owner from the fifth column, so it moves only once a token has a limit. */
static bool list(struct store *store, const struct settings *settings, struct problem *problem)
{
    (void)settings;
    bool has_limits = false;
    if (!store_list_tokens(store, note_limit, &has_limits, problem)) {
        return false;
    }
    print_row("ID", "ROLE", "CREATED", "REVOKED", has_limits ? "MAX-PRIORITY" : NULL, "OWNER");
    return store_list_tokens(store, print_token, &has_limits, problem);
}

static bool set(struct store *store, const struct settings *settings, struct problem *problem)
{
    return store_limit_token(store, settings->id, settings->max_priority, problem);
}

static bool revoke(struct store *store, const struct settings *settings, struct problem *problem)
{
    return store_revoke_token(store, settings->id, problem);
}

static int act(const struct flag *flags, char **arguments,
               bool (*action)(struct store *, const struct settings *, struct problem *),
               struct problem *problem)
{
    struct settings settings = {
        .store.use = STORE_FOR_TOKENS, .store.timeout_seconds = 10, .max_priority = -1};
    if (!flags_parse(flags, arguments, &settings, problem)) {
        return EXIT_USAGE;
    }
    if (action == create && !(settings.owner && is_name(settings.owner))) {
        problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                    "Give --owner a name: one line of UTF-8, of at most %d bytes.", OWNER_SIZE - 1);
        return EXIT_USAGE;
    }
    if (action == set && settings.max_priority < 0) {
        problem_set(problem, PROBLEM_MISSING_OPTION, NULL,
                    "Give --max-priority: stat, urgent or routine.");
        return EXIT_USAGE;
    }
    struct store *store = store_open(&settings.store, problem);
    bool done = store && action(store, &settings, problem) &&
                (fflush(stdout) == 0 || problem_storage(problem, "write the output"));
    store_close(store);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_create(char **arguments, struct problem *problem)
{
    return act(create_flags, arguments, create, problem);
}

static int run_list(char **arguments, struct problem *problem)
{
    return act(list_flags, arguments, list, problem);
}

static int run_set(char **arguments, struct problem *problem)
{
    return act(set_flags, arguments, set, problem);
}

static int run_revoke(char **arguments, struct problem *problem)
{
    return act(revoke_flags, arguments, revoke, problem);
}

const struct command token_create_command = {
    "token create", "--owner NAME [FLAGS]",
    "Print a new bearer token. From the first one on, the server lets in nobody without one.",
    create_flags, run_create};
const struct command token_list_command = {
    "token list", "[FLAGS]", "List the tokens, without their secrets.", list_flags, run_list};
const struct command token_set_command = {"token set", "ID --max-priority PRIORITY [FLAGS]",
                                          "Change the highest priority that a token may ask for.",
                                          set_flags, run_set};
const struct command token_revoke_command = {"token revoke", "ID [FLAGS]", "Make a token invalid.",
                                             revoke_flags, run_revoke};
