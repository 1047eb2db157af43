/* One HTTP request that this process makes, through libcurl. */
#ifndef SERVER_SYSTEM_TRANSFER_H
#define SERVER_SYSTEM_TRANSFER_H

#include <curl/curl.h>

#include "api/base/buffer.h"
#include "api/base/source.h"

enum {
    MAX_TRANSFER_HEADERS = 5
};

/* Any pointer but the url may be NULL. */
struct transfer {
    const char *url;
    const char *headers[MAX_TRANSFER_HEADERS]; /* whole lines */
    struct source *body;                       /* makes it a POST */
    const char *ca_file;                       /* to trust, in place of the system's certificates */
    FILE *out;                                 /* takes a 200's body, or adds a 206's */
    size_t longest_answer;                     /* of any other; the rest is dropped */
    bool refuses_longer;                       /* or fails the transfer, if this is set */
    bool (*should_stop)(const struct transfer *transfer); /* asked at least once a second */
    const void *context;

    /* The rest starts as zeros. */
    CURL *curl;
    bool has_answer; /* some of it has gone to `out` */
    uint64_t offset; /* in the body */
    double sent;     /* a fraction, like the next; not finite while the whole is unknown */
    double received;
    long status;
    struct buffer answer;       /* the caller clears it */
    struct problem local_fault; /* in reading the body, or writing to `out` */
};

/*
 * On a handle that is new or reset, with the caller's own options, such as time-outs. Redirects are
 * not followed, and the environment's proxies apply, but never to loopback.
 */
CURLcode transfer_perform(struct transfer *transfer, CURL *curl);

#endif
