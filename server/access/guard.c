#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

#include "server/access/access.h"

static bool is_listed(const char *list, const char *name)
{
    while (list && *list) {
        size_t length = strcspn(list, ", ");
        if (length > 0 && length == strlen(name) && strncasecmp(list, name, length) == 0) {
            return true;
        }
        list += length + strspn(list + length, ", ");
    }
    return false;
}

/* A number cannot be rebound, so any is taken where the server listens beyond loopback. */
static bool is_own_host(const struct guard *guard, const char *host)
{
    char name[256];
    bool has_brackets = host[0] == '[';
    host += has_brackets;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(host, has_brackets ? "]" : ":"), host);

    struct in_addr four;
    struct in6_addr six;
    if (is_listed("localhost", name) || is_listed(guard->allowed_hosts, name)) {
        return true;
    }
    if (inet_pton(AF_INET, name, &four) == 1) {
        return !guard->is_on_loopback || ntohl(four.s_addr) >> 24 == IN_LOOPBACKNET;
    }
    return inet_pton(AF_INET6, name, &six) == 1 &&
           (!guard->is_on_loopback || IN6_IS_ADDR_LOOPBACK(&six));
}

static bool is_own_origin(const char *origin, const char *host)
{
    const char *authority = strstr(origin, "://");
    return authority && host && strcasecmp(authority + 3, host) == 0;
}

bool guard_knows_site(const struct guard *guard, const struct store *store,
                      const struct credentials *credentials)
{
    const char *host = credentials->host;
    return store_is_known_to_have_tokens(store) ||
           ((!host || is_own_host(guard, host)) &&
            (!credentials->origin || is_own_origin(credentials->origin, host)));
}

bool guard_check_site(const struct guard *guard, struct store *store,
                      const struct credentials *credentials, struct problem *problem)
{
    if (guard_knows_site(guard, store, credentials)) {
        return true;
    }
    const char *host = credentials->host;
    bool host_is_own = !host || is_own_host(guard, host);
    bool has_tokens = false;
    if (!store_has_tokens(store, &has_tokens, problem)) {
        return false;
    }
    return has_tokens ||
           (host_is_own ? problem_set(problem, PROBLEM_FOREIGN_REQUEST, "Origin",
                                      "Origin is \"%.80s\", but a server without tokens answers "
                                      "only its own pages.",
                                      credentials->origin)
                        : problem_set(problem, PROBLEM_FOREIGN_REQUEST, "Host",
                                      "Host is \"%.80s\", but a server without tokens answers only "
                                      "to localhost and to the names in --allowed-hosts.",
                                      host));
}

static const char *bearer_of(const char *authorization)
{
    static const char scheme[] = "Bearer ";
    if (!authorization || strncasecmp(authorization, scheme, sizeof scheme - 1) != 0) {
        return NULL;
    }
    const char *secret = authorization + sizeof scheme - 1;
    return secret + strspn(secret, " ");
}

bool guard_identify(struct store *store, const struct credentials *credentials, struct token *token,
                    struct problem *problem)
{
    const char *secret = bearer_of(credentials->authorization);
    bool has_tokens = false;
    if (!store_has_tokens(store, &has_tokens, problem)) {
        return false;
    }
    if (!has_tokens) {
        *token = (struct token){.role = ROLE_ADMIN};
        return true;
    }
    if (!secret) {
        return problem_set(problem, PROBLEM_UNAUTHORIZED, "Authorization",
                           "This server needs a token. Send it as Authorization: Bearer TOKEN.");
    }
    return store_find_token(store, secret, token, problem) &&
           (token->id[0] || problem_set(problem, PROBLEM_UNAUTHORIZED, "Authorization",
                                        "The token in Authorization is unknown or revoked. The "
                                        "server's operator can make a new one."));
}

bool guard_check_role(const struct token *token, enum role needed, struct problem *problem)
{
    return token->role >= needed || problem_set(problem, PROBLEM_FORBIDDEN, "Authorization",
                                                "The token's role is %s, but this needs %s.",
                                                role_names[token->role], role_names[needed]);
}
