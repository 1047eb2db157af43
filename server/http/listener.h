#ifndef SERVER_HTTP_LISTENER_H
#define SERVER_HTTP_LISTENER_H

#include "api/base/problem.h"

#define DEFAULT_LISTEN_ADDRESS "127.0.0.1:8080"

struct listen_address {
    char host[264];   /* without brackets */
    const char *port; /* within the text that was parsed */
};

/* `text` is HOST:PORT, with an IPv6 host in brackets. */
bool listen_address_parse(const char *text, struct listen_address *address,
                          struct problem *problem);

struct listener {
    int socket;
    char authority[80]; /* HOST:PORT as it was bound, so with the real port where 0 was asked for */
    bool is_on_loopback;
};

bool listener_open(struct listener *listener, const char *address, struct problem *problem);

#endif
