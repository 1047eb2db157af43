#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "server/http/http.h"

bool listen_address_parse(const char *text, struct listen_address *address, struct problem *problem)
{
    const char *colon = strrchr(text, ':');
    const char *port = colon ? colon + 1 : "";
    if (colon == text || !port[0] || port[strspn(port, "0123456789")] ||
        strtol(port, NULL, 10) > 65535 || strpbrk(text, "/@?#") ||
        strlen(text) >= sizeof address->host) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                           "--listen is \"%s\", but it must be HOST:PORT, such as 127.0.0.1:8080.",
                           text);
    }
    int brackets = text[0] == '[' && colon[-1] == ']';
    snprintf(address->host, sizeof address->host, "%.*s", (int)(colon - text) - 2 * brackets,
             text + brackets);
    address->port = port;
    return true;
}

static struct addrinfo *resolve(const char *address, struct problem *problem)
{
    struct listen_address parsed = {0};
    if (!listen_address_parse(address, &parsed, problem)) {
        return NULL;
    }
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    int code = getaddrinfo(parsed.host, parsed.port, &hints, &found);
    if (code != 0) {
        problem_set(problem, PROBLEM_INVALID_OPTION, NULL, "Could not listen on %s: %s.", address,
                    gai_strerror(code));
        return NULL;
    }
    return found;
}

static bool describe(struct listener *listener)
{
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    char host[64];
    char port[8];
    if (getsockname(listener->socket, (struct sockaddr *)&bound, &size) != 0 ||
        getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
        return false;
    }
    snprintf(listener->authority, sizeof listener->authority,
             bound.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
    listener->is_on_loopback = strncmp(host, "127.", 4) == 0 || strcmp(host, "::1") == 0;
    return true;
}

bool listener_open(struct listener *listener, const char *address, struct problem *problem)
{
    struct addrinfo *found = resolve(address, problem);
    if (!found) {
        return false;
    }
    listener->socket = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    bool opened =
        listener->socket >= 0 &&
        setsockopt(listener->socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener->socket, found->ai_addr, found->ai_addrlen) == 0 &&
        listen(listener->socket, SOMAXCONN) == 0 && describe(listener);
    if (!opened) {
        problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                    "Could not listen on %s: %s. Give another address with --listen.", address,
                    strerror(errno));
        if (listener->socket >= 0) {
            close(listener->socket);
        }
    }
    freeaddrinfo(found);
    return opened;
}
