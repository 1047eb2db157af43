#include "server/store/tokens.h"

#include <string.h>
#include <unistd.h>

#include "api/base/clock.h"
#include "api/base/digest.h"
#include "api/base/words.h"
#include "server/store/rows.h"

#define INSERT_TOKEN                                                                               \
    "INSERT INTO tokens (id, hash, owner, role, created_at, max_priority) "                        \
    "SELECT $1, $2, $3, $4, $5, $6"
#define SELECT_TOKENS "SELECT id, owner, role, created_at, revoked_at, max_priority FROM tokens"

const char *const role_names[] = {
    [ROLE_READ_ONLY] = "read-only", [ROLE_SUBMIT] = "submit", [ROLE_ADMIN] = "admin", NULL};

/* For so long a valid token is not looked up again. A change waits it out. */
static const double trusted_seconds = 0.1;

/* A secret has 256 random bits, so a slow or salted hash would add nothing. */
static const char *hash_of(const char *secret, char hash[DIGEST_TEXT_SIZE])
{
    struct digest digest = digest_begin();
    digest_add_text(&digest, secret);
    return digest_end(&digest, hash);
}

/* Leaves the id empty where `sql` returns no row. */
static bool insert_token(struct store *store, const char *sql, struct token *token,
                         char secret[TOKEN_SECRET_SIZE], struct problem *problem)
{
    /* The prefix lets scanners find a token that has strayed into a repository. */
    int prefix = snprintf(secret, TOKEN_SECRET_SIZE, "tomod_");
    if (!random_id(secret + prefix, TOKEN_SECRET_SIZE - prefix, problem) ||
        !random_id(token->id, sizeof token->id, problem)) {
        return false;
    }
    char hash[DIGEST_TEXT_SIZE];
    token->created_at = wall_time();
    struct statement insert = {
        .sql = sql,
        .values = VALUES(TEXT(token->id), TEXT(hash_of(secret, hash)), TEXT(token->owner),
                         TEXT(role_names[token->role]), INTEGER(token->created_at),
                         INTEGER(token->max_priority)),
    };
    size_t inserted = 0;
    bool answered = store_run(store, ACCESS_WRITE_TOKENS, &insert, &inserted, problem);
    if (!inserted) {
        token->id[0] = '\0';
    }
    return answered;
}

bool store_create_token(struct store *store, struct token *token, char secret[TOKEN_SECRET_SIZE],
                        struct problem *problem)
{
    return insert_token(store, INSERT_TOKEN " RETURNING id", token, secret, problem);
}

bool store_create_first_token(struct store *store, struct token *token,
                              char secret[TOKEN_SECRET_SIZE], struct problem *problem)
{
    return insert_token(store, INSERT_TOKEN " WHERE NOT EXISTS (SELECT 1 FROM tokens) RETURNING id",
                        token, secret, problem);
}

static bool token_from_row(void *context, const char *const *columns, struct problem *problem)
{
    (void)problem;
    struct token *token = context;
    COPY_COLUMN(token->id, columns[0]);
    COPY_COLUMN(token->owner, columns[1]);
    token->role = find_word(role_names, columns[2]);
    token->created_at = integer_from(columns[3]);
    token->revoked_at = integer_from(columns[4]);
    token->max_priority = (enum priority)integer_from(columns[5]);
    return true;
}

bool store_find_token(struct store *store, const char *secret, struct token *token,
                      struct problem *problem)
{
    struct token_cache *cache = &store->tokens;
    struct cached_token fresh = {.valid_until = steady_time() + trusted_seconds};
    hash_of(secret, fresh.hash);
    size_t slot_count = sizeof cache->slots / sizeof *cache->slots;
    struct cached_token *slot =
        &cache->slots[(size_t)(fresh.hash[0] * 31 + fresh.hash[1]) % slot_count];

    pthread_mutex_lock(&cache->lock);
    bool is_known = steady_time() < slot->valid_until && strcmp(slot->hash, fresh.hash) == 0;
    *token = is_known ? slot->token : (struct token){0};
    pthread_mutex_unlock(&cache->lock);
    if (is_known) {
        return true;
    }
    struct statement select = {
        .sql = SELECT_TOKENS " WHERE hash = $1 AND revoked_at IS NULL",
        .values = VALUES(TEXT(fresh.hash)),
        .visit = token_from_row,
        .context = token,
    };
    bool answered = store_run(store, ACCESS_READ_TOKENS, &select, NULL, problem);
    if (answered && token->id[0]) {
        fresh.token = *token;
        pthread_mutex_lock(&cache->lock);
        *slot = fresh;
        pthread_mutex_unlock(&cache->lock);
    }
    return answered;
}

bool store_has_tokens(struct store *store, bool *has_any, struct problem *problem)
{
    struct statement select = {.sql = "SELECT 1 FROM tokens LIMIT 1"};
    size_t found = 0;
    if (!store->tokens.has_any && !store_run(store, ACCESS_READ_TOKENS, &select, &found, problem)) {
        return false;
    }
    if (found) {
        store->tokens.has_any = true;
    }
    *has_any = store->tokens.has_any;
    return true;
}

bool store_is_known_to_have_tokens(const struct store *store)
{
    return store->tokens.has_any;
}

struct listing {
    token_visitor *visit;
    void *context;
};

static bool list_row(void *context, const char *const *columns, struct problem *problem)
{
    const struct listing *listing = context;
    struct token token;
    token_from_row(&token, columns, problem);
    listing->visit(listing->context, &token);
    return true;
}

bool store_list_tokens(struct store *store, token_visitor *visit, void *context,
                       struct problem *problem)
{
    struct statement select = {
        .sql = SELECT_TOKENS " ORDER BY created_at",
        .visit = list_row,
        .context = &(struct listing){visit, context},
    };
    return store_run(store, ACCESS_READ_TOKENS, &select, NULL, problem);
}

static bool change_token(struct store *store, const char *sql, const char *id, int64_t value,
                         struct problem *problem)
{
    struct statement update = {.sql = sql, .values = VALUES(TEXT(id), INTEGER(value))};
    size_t found = 0;
    if (!store_run(store, ACCESS_WRITE_TOKENS, &update, &found, problem)) {
        return false;
    }
    usleep((useconds_t)(2 * trusted_seconds * 1e6));
    return found || problem_set(problem, PROBLEM_NOT_FOUND, NULL,
                                "No token has that id. `tomod token list` shows the ids.");
}

bool store_limit_token(struct store *store, const char *id, enum priority max_priority,
                       struct problem *problem)
{
    return change_token(store, "UPDATE tokens SET max_priority = $2 WHERE id = $1 RETURNING id", id,
                        max_priority, problem);
}

bool store_revoke_token(struct store *store, const char *id, struct problem *problem)
{
    return change_token(
        store, "UPDATE tokens SET revoked_at = coalesce(revoked_at, $2) WHERE id = $1 RETURNING id",
        id, wall_time(), problem);
}
