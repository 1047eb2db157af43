/* One request of the HTTP API and its answer, over a socket or within this process. */
#ifndef SERVER_CLI_CLIENT_TRANSPORT_H
#define SERVER_CLI_CLIENT_TRANSPORT_H

#include "api/base/buffer.h"
#include "api/base/limits.h"
#include "api/base/source.h"

/* How a command ends. The values are its exit statuses, and scripts rely on them. */
enum outcome {
    OUTCOME_DONE,
    OUTCOME_LOCAL_FAULT,
    OUTCOME_USAGE,
    OUTCOME_REFUSED,
    OUTCOME_JOB_FAILED,
    OUTCOME_UNAVAILABLE,
    OUTCOME_DENIED,
    OUTCOME_COUNT,
};

enum {
    MAX_CALL_PARAMETERS = 7,
    MAX_CALL_HEADERS = 3,
    CALL_HEADER_SIZE = 128,
};

struct call {
    const char *method;
    const char *path;
    struct call_parameter {
        const char *name;
        const char *value; /* NULL leaves it out */
    } query[MAX_CALL_PARAMETERS];
    struct source *body; /* may be NULL, and then so is the next */
    const char *content_type;
    /* Whole lines, for a server. Those that are not used are empty. */
    char headers[MAX_CALL_HEADERS][CALL_HEADER_SIZE];
    uint64_t bytes_before; /* of a file whose piece the body is, for the progress bar */
    uint64_t bytes_after;
    FILE *out;           /* takes the body of a 200, or adds that of a 206, unless it is NULL */
    size_t *slice_count; /* takes the header Tomod-Slices, unless it is NULL */
    const char *subject; /* for the progress bar and messages; may be NULL */
    bool is_poll;        /* a long silence means that the server is gone */
    bool is_cleanup;     /* it is made once, even after an interrupt */
};

/* All zeros is none yet. */
struct answer {
    int status;
    struct buffer body;
    char etag[80];      /* also where the answer broke off; may be empty */
    double retry_after; /* seconds; 0 without the header */
    bool is_transient;  /* there was no answer, for a reason that waiting can cure */
};

/* An implementation embeds this as its first member. */
struct transport {
    /* OUTCOME_DONE means that there is an answer, of any status. Otherwise it sets the problem. */
    enum outcome (*call)(struct transport *transport, const struct call *call,
                         struct answer *answer, struct problem *problem);
    void (*free)(struct transport *transport);
    const char *url; /* of the server; NULL where the jobs end with this process */
};

struct remote_settings {
    const char *url;
    const char *token; /* may be NULL, like the next */
    const char *ca_file;
};

/* They outlive the transport. */
enum outcome remote_transport_new(const struct remote_settings *settings,
                                  struct transport **transport, struct problem *problem);

struct local_settings {
    size_t cores;
    struct limits limits; /* only the memory and the instructions count */
};

enum outcome local_transport_new(const struct local_settings *settings,
                                 struct transport **transport, struct problem *problem);

#endif
