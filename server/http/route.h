/* What a request handler sees: a parsed request, and a reply to fill in. */
#ifndef SERVER_HTTP_ROUTE_H
#define SERVER_HTTP_ROUTE_H

#include "api/request/intake.h"
#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/service.h"

struct request {
    const struct service *service;
    char id[JOB_ID_SIZE]; /* what the path has in place of {id} */
    const char *name;     /* the last part of the path */
    struct query query;
    struct actor actor;
    bool is_draining; /* the server is about to stop */
    /* For a route that takes a body. The folder holds its files, and goes when the handler ends. */
    const char *idempotency_key; /* may be NULL */
    struct intake *intake;
    char folder[PATH_MAX];
};

/* False means: reply with the problem instead. */
typedef bool handler(const struct request *request, struct reply *reply, struct problem *problem);

/* Where a handler runs. Each lane has its own threads, so slow work delays only its own kind. */
enum lane {
    LANE_NETWORK, /* on the threads that serve the sockets: only for what is quick */
    LANE_CONTROL, /* a durable write, or a slower query */
    LANE_INTAKE,  /* decoding and storing an upload */
    LANE_ENCODE,  /* encoding a result */
    LANE_EXPORT,  /* encoding all slices of one */
    LANE_HEAVY,   /* going through all of X */
    LANE_COUNT,
};

/* Who may call a route, once the server has tokens. A path with a job's id is its owner's alone. */
enum audience {
    AUDIENCE_USERS, /* any token for GET, and one that may submit for the other methods */
    AUDIENCE_ADMINS,
    AUDIENCE_ANYONE,
};

struct route {
    const char *method; /* NULL ends the table. GET serves HEAD too. */
    const char *path;
    handler *handle;
    enum lane lane;
    unsigned parameters; /* a bit for each that it takes */
    enum audience audience;
    bool is_polled;     /* so that it is logged only when it fails */
    bool is_impersonal; /* it tells nothing of any job, so that reading it is not audited */
    /* Only for a route that takes a body. On the network's lane, it can refuse it unread. */
    handler *admit_body;
    /*
     * Runs on the network's lane after a handler that called reply_await, when the job has ended
     * or the time is up. The request's id is then that job's.
     */
    handler *resume;
};

/* Sets the request's id and name. On a 405 it adds Allow to the reply. NULL on failure. */
const struct route *route_find(const struct route *routes, const char *method, const char *path,
                               struct request *request, struct reply *reply,
                               struct problem *problem);

#endif
