/* The HTTP server. */
#ifndef SERVER_HTTP_HTTP_H
#define SERVER_HTTP_HTTP_H

#include "server/http/route.h"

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

struct http;

struct http_settings {
    double timeout_seconds;
    double store_seconds; /* the store's own time-out */
    /* In PEM; NULL for plain HTTP. They outlive the server. */
    const char *certificate;
    const char *key;
};

/* NULL on failure. */
struct http *http_new(const struct service *service, const struct route *routes,
                      struct problem *problem);

/* Takes over the listener's socket. */
bool http_start(struct http *http, const struct listener *listener,
                const struct http_settings *settings, struct problem *problem);

/* From now on it takes no job and is not ready, but answers all else. */
void http_drain(struct http *http);

/* Refuses new work, answers the clients that wait, and gives the replies a moment to leave. */
void http_stop(struct http *http);
void http_free(struct http *http);

/* Answers the clients that wait for this job. */
void http_job_ended(struct http *http, const char *job_id);

#endif
