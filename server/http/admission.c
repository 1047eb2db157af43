/* What is decided from a request's headers, before any of its body is taken. */
#include <netdb.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/digest.h"
#include "api/base/words.h"
#include "server/http/exchange.h"
#include "server/sandbox/sandbox.h"

enum {
    LONGEST_KEY = 255
};

const char *exchange_header(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

static const char *request_header(const struct request *request, const char *name)
{
    return exchange_header(
        (const struct exchange *)((const char *)request - offsetof(struct exchange, request)),
        name);
}

/* A client's own id is taken if it is safe anywhere; a proxy in front often sets one. */
static bool name_request(struct exchange *exchange)
{
    static const char safe[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
    struct actor *actor = &exchange->request.actor;
    const struct sockaddr *peer =
        MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;
    getnameinfo(peer,
                peer->sa_family == AF_INET6 ? sizeof(struct sockaddr_in6)
                                            : sizeof(struct sockaddr_in),
                actor->address, sizeof actor->address, NULL, 0, NI_NUMERICHOST);

    const char *given = exchange_header(exchange, "X-Request-Id");
    if (given && given[0] && strlen(given) < REQUEST_ID_SIZE && !given[strspn(given, safe)]) {
        snprintf(actor->request_id, sizeof actor->request_id, "%s", given);
        return true;
    }
    return random_id(actor->request_id, 17, &exchange->problem);
}

static bool check_token(struct exchange *exchange, const struct credentials *credentials)
{
    const struct route *route = exchange->route;
    struct request *request = &exchange->request;
    struct store *store = request->service->store;
    struct token *token = &request->actor.token;
    enum role needed = route->audience == AUDIENCE_ADMINS ? ROLE_ADMIN
                       : route_reads(route)               ? ROLE_READ_ONLY
                                                          : ROLE_SUBMIT;
    return guard_identify(store, credentials, token, &exchange->problem) &&
           guard_check_role(token, needed, &exchange->problem) &&
           (!request->id[0] || route->is_tus || token->role == ROLE_ADMIN ||
            store_check_owner(store, request->id, token->owner, &exchange->problem));
}

/* A submission also takes the parameters of the download that it asks for. */
static bool add_parameter(struct exchange *exchange, const char *name, const char *value)
{
    struct request *request = &exchange->request;
    unsigned allowed =
        exchange->route->parameters | (request->download ? request->download->parameters : 0);
    return query_add(&request->query, allowed, name, value, &exchange->problem);
}

static bool refuse_result(const struct route *routes, const char *name, struct problem *problem)
{
    char list[400] = "";
    for (const struct route *route = routes; route->method; route++) {
        if (route->is_download) {
            list_append(list, sizeof list, ", ", route_name(route));
        }
    }
    return problem_set(problem, PROBLEM_INVALID_QUERY, "result",
                       "result is \"%.60s\", but it must name a download: %s.", name, list);
}

/* The download's name may have its own query behind it, as in result=tomogram.png?slice=3. */
static bool take_result(struct exchange *exchange)
{
    const char *result =
        MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, "result");
    if (!result || !result[0] || !(exchange->route->parameters & BIT(QUERY_RESULT))) {
        return true;
    }
    char text[LONGEST_RESULT + 1];
    char *rest = text;
    snprintf(text, sizeof text, "%s", result);
    exchange->request.download = route_find_download(exchange->http->routes, strsep(&rest, "?"));
    bool taken = exchange->request.download ||
                 refuse_result(exchange->http->routes, text, &exchange->problem);
    while (taken && rest && *rest) {
        char *value = strsep(&rest, "&");
        const char *name = strsep(&value, "=");
        taken = add_parameter(exchange, name, value ? value : "");
    }
    return taken;
}

static enum MHD_Result take_parameter(void *context, enum MHD_ValueKind kind, const char *name,
                                      size_t name_length, const char *value, size_t value_length)
{
    (void)kind;
    struct exchange *exchange = context;
    value = value ? value : "";
    bool taken = strlen(name) == name_length && strlen(value) == value_length
                     ? add_parameter(exchange, name, value)
                     : problem_set(&exchange->problem, PROBLEM_INVALID_QUERY, name,
                                   "The query holds a NUL character. Leave it out.");
    return taken ? MHD_YES : MHD_NO;
}

static bool open_body(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    const char *length = exchange_header(exchange, "Content-Length");
    if (!store_folder_new(request->service->store, request->folder, &exchange->problem)) {
        return false;
    }
    if (exchange->route->is_tus) {
        return tus_open_piece(exchange);
    }
    request->intake = intake_new(exchange_header(exchange, "Content-Type"), request->folder,
                                 &request->service->limits, sandbox_decode, &exchange->problem);
    if (request->intake && store_syncs_files(request->service->store)) {
        intake_expect_sync(request->intake);
    }
    return request->intake &&
           (!length ||
            intake_check_length(request->intake, strtoull(length, NULL, 10), &exchange->problem));
}

static bool take_key(struct exchange *exchange)
{
    const char *key = exchange_header(exchange, "Idempotency-Key");
    size_t length = 0;
    while (key && key[length] >= ' ' && key[length] <= '~') {
        length++;
    }
    exchange->request.idempotency_key = key;
    return !key || (length > 0 && length <= LONGEST_KEY && !key[length]) ||
           problem_set(
               &exchange->problem, PROBLEM_MALFORMED_REQUEST, "Idempotency-Key",
               "Idempotency-Key must be 1 to %d printable ASCII characters, such as a UUID.",
               LONGEST_KEY);
}

static struct credentials credentials_of(const struct exchange *exchange)
{
    return (struct credentials){exchange_header(exchange, "Authorization"),
                                exchange_header(exchange, "Host"),
                                exchange_header(exchange, "Origin")};
}

/* A path without a route is refused only in exchange_admit, so a foreign site learns nothing. */
bool exchange_route(struct exchange *exchange, const char *method, const char *path)
{
    if (!name_request(exchange)) {
        return false;
    }
    /* tus lets a client that cannot send PATCH or DELETE name the method in a header. */
    const char *meant = exchange_header(exchange, "X-HTTP-Method-Override");
    bool is_overridden =
        meant && strcmp(method, "POST") == 0 && strstr(path, "/v1/uploads/") == path;
    exchange->route = route_find(exchange->http->routes, is_overridden ? meant : method, path,
                                 &exchange->request, &exchange->reply, &exchange->problem);
    if (exchange->route && exchange->route->is_tus) {
        reply_add_header(&exchange->reply, "Tus-Resumable", TUS_VERSION);
        exchange->request.header = request_header;
        exchange->request.piece = &exchange->piece;
    }
    return true;
}

bool admission_needs_store(const struct exchange *exchange)
{
    const struct service *service = exchange->request.service;
    struct credentials credentials = credentials_of(exchange);
    return (exchange->route && exchange->route->audience != AUDIENCE_ANYONE) ||
           !guard_knows_site(&service->guard, service->store, &credentials);
}

bool exchange_admit(struct exchange *exchange)
{
    const struct route *route = exchange->route;
    struct request *request = &exchange->request;
    struct problem *problem = &exchange->problem;
    struct credentials credentials = credentials_of(exchange);
    if (!guard_check_site(&request->service->guard, request->service->store, &credentials,
                          problem)) {
        exchange->reply.header_count = 0;
        return false;
    }
    if (!route || (route->audience != AUDIENCE_ANYONE && !check_token(exchange, &credentials)) ||
        !take_result(exchange)) {
        return false;
    }
    MHD_get_connection_values_n(exchange->connection, MHD_GET_ARGUMENT_KIND, take_parameter,
                                exchange);
    return problem->code == PROBLEM_NONE && (!route->is_tus || tus_check_version(exchange)) &&
           (!route->admit_body ||
            (take_key(exchange) && route->admit_body(request, &exchange->reply, problem) &&
             open_body(exchange)));
}
