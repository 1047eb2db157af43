/* tomod token create, list and revoke. A server that is running sees the change at once. */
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
    const char *id;
};

#define AT(member) offsetof(struct settings, member)

static const struct flag create_flags[] = {
    {"--owner", "NAME", FLAG_TEXT, AT(owner), .has_no_variable = true,
     .help = "Whose it is. Tokens of one owner see the same jobs."},
    {"--role", "submit|read-only|admin", FLAG_CHOICE, AT(role), "submit", .choices = role_names,
     .has_no_variable = true, .help = "An admin sees all jobs, and the audit trail."},
    STORE_FLAGS,
    {0},
};

static const struct flag list_flags[] = {STORE_FLAGS, {0}};

static const struct flag revoke_flags[] = {
    {"ID", "", FLAG_TEXT, AT(id), .help = "Give the token's id, as tomod token list shows it."},
    STORE_FLAGS,
    {0},
};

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
    struct token token = {.role = settings->role};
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

static void print_token(void *context, const struct token *token)
{
    (void)context;
    char created[TIME_TEXT_SIZE];
    char revoked[TIME_TEXT_SIZE];
    printf("%-12s  %-9s  %-24s  %-24s  %s\n", token->id, role_names[token->role],
           time_text(token->created_at, created),
           token->revoked_at ? time_text(token->revoked_at, revoked) : "-", token->owner);
}

static bool list(struct store *store, const struct settings *settings, struct problem *problem)
{
    (void)settings;
    printf("%-12s  %-9s  %-24s  %-24s  %s\n", "ID", "ROLE", "CREATED", "REVOKED", "OWNER");
    return store_list_tokens(store, print_token, NULL, problem);
}

static bool revoke(struct store *store, const struct settings *settings, struct problem *problem)
{
    return store_revoke_token(store, settings->id, problem);
}

static int act(const struct flag *flags, char **arguments,
               bool (*action)(struct store *, const struct settings *, struct problem *),
               struct problem *problem)
{
    struct settings settings = {.store.use = STORE_FOR_TOKENS};
    if (!flags_parse(flags, arguments, &settings, problem)) {
        return EXIT_USAGE;
    }
    if (action == create && !(settings.owner && is_name(settings.owner))) {
        problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                    "Give --owner a name: one line of UTF-8, of at most %d bytes.", OWNER_SIZE - 1);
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
const struct command token_revoke_command = {"token revoke", "ID [FLAGS]", "Make a token invalid.",
                                             revoke_flags, run_revoke};
