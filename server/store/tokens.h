/* Bearer tokens. Only their hashes are kept. */
#ifndef SERVER_STORE_TOKENS_H
#define SERVER_STORE_TOKENS_H

#include "server/store/store.h"

/* Each may do all that the ones before it may. */
enum role {
    ROLE_READ_ONLY,
    ROLE_SUBMIT,
    ROLE_ADMIN,
};

/* By role, and ended by NULL. */
extern const char *const role_names[];

enum {
    TOKEN_ID_SIZE = 13,
    TOKEN_SECRET_SIZE = 71,
};

struct token {
    char id[TOKEN_ID_SIZE]; /* no secret: it names the token in lists and in the audit trail */
    char owner[OWNER_SIZE];
    enum role role;
    enum priority max_priority; /* the most urgent that its jobs may have */
    int64_t created_at;
    int64_t revoked_at; /* 0 while it is valid */
};

/* Takes the owner, the role and the highest priority, and fills in the rest. */
bool store_create_token(struct store *store, struct token *token, char secret[TOKEN_SECRET_SIZE],
                        struct problem *problem);

/* Likewise, but leaves the id empty if there is a token already, even one of this very moment. */
bool store_create_first_token(struct store *store, struct token *token,
                              char secret[TOKEN_SECRET_SIZE], struct problem *problem);

/* Leaves the id empty unless the secret is a valid token's. */
bool store_find_token(struct store *store, const char *secret, struct token *token,
                      struct problem *problem);

/* Revoked ones count, so once this is true it stays true. */
bool store_has_tokens(struct store *store, bool *has_any, struct problem *problem);

/* Whether store_has_tokens has once found some. It does not ask the database. */
bool store_is_known_to_have_tokens(const struct store *store);

/* Oldest first. */
typedef void token_visitor(void *context, const struct token *token);
bool store_list_tokens(struct store *store, token_visitor *visit, void *context,
                       struct problem *problem);

/* When these return, every server follows them. */
bool store_limit_token(struct store *store, const char *id, enum priority max_priority,
                       struct problem *problem);
bool store_revoke_token(struct store *store, const char *id, struct problem *problem);

#endif
