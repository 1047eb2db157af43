/* What a request handler sees: the service, a parsed request, and a reply to fill in. */
#ifndef SERVER_HTTP_ROUTE_H
#define SERVER_HTTP_ROUTE_H

#include <stdio.h>

#include <tomo.h>

#include "api/base/limits.h"
#include "api/base/source.h"
#include "api/documents/job.h"
#include "api/request/intake/intake.h"
#include "server/access/access.h"
#include "server/delivery/delivery.h"
#include "server/http/query.h"
#include "server/store/jobs.h"
#include "server/store/uploads.h"
#include "server/system/metrics.h"

/* What the handlers share. Its members do not change while they run. */
struct service {
    struct store *store;
    tomo_pool *pool;
    struct limits limits;
    struct guard guard;
    struct read_log *read_log;
    struct metrics *metrics;
    struct budget *budget;
    struct destinations destinations;
};

enum {
    MAX_REPLY_HEADERS = 10,
    REPLY_HEADER_SIZE = UPLOAD_METADATA_SIZE,
    LARGEST_SPOOL_IN_MEMORY = 8000000,
};

/* All zeros is no reply yet. */
struct reply {
    int status;
    const char *content_type;
    struct source *body; /* owned; may be NULL */
    bool is_computed;    /* the body is made as it is read, so no network thread may read it */
    struct {
        const char *name;
        char value[REPLY_HEADER_SIZE];
    } headers[MAX_REPLY_HEADERS];
    int header_count;
    char awaited_job[JOB_ID_SIZE];
    double await_seconds;
    bool yields_to_download; /* the request's `download` is to be served in place of this */
};

/* The value is the server's own text, or a client's that it has checked. */
void reply_add_header(struct reply *reply, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* These take over the document or the source. A NULL source has set the problem already. */
bool reply_json(struct reply *reply, int status, cJSON *document, struct problem *problem);
bool reply_source(struct reply *reply, const char *content_type, struct source *body);

/* Keeps the headers. It cannot fail: without memory, the reply has no body. */
void reply_problem(struct reply *reply, const struct problem *problem);

/* Puts the reply off until the job has ended; see `resume` in struct route. */
bool reply_await(struct reply *reply, const char *job_id, double seconds);

/* A file to write a body into: in memory while there is room, or else unnamed in `scratch`. */
FILE *reply_spool_new(const char *scratch, double expected_bytes, struct problem *problem);

/* Closes the spool, and replies with it if `written`. Accepts NULL, as a failure. */
bool reply_spool(struct reply *reply, const char *content_type, FILE *spool, bool written,
                 struct problem *problem);

#define TUS_VERSION "1.0.0"

/*
 * The body of a tus PATCH. `admit_body` sets the first three members, since the headers may be gone
 * by the time that the body is handled.
 */
struct arriving_piece {
    uint64_t offset;
    uint64_t room;
    char checksum[64]; /* in base64, or empty */
    FILE *file;        /* the PIECE_FILE in the request's folder */
    uint64_t size;
};

struct request {
    const struct service *service;
    char id[JOB_ID_SIZE]; /* what the path has in place of {id} */
    const char *name;     /* the last part of the path */
    struct query query;
    const struct route *download; /* that a submission's `result` names; may be NULL */
    struct actor actor;
    bool is_draining; /* the server is about to stop */
    /* A handler that exceeds it must have changed nothing: it is called again. May be NULL. */
    struct allowance *allowance;
    /* For a route that takes a body. The folder holds its files, and goes when the handler ends. */
    const char *idempotency_key; /* may be NULL */
    struct intake *intake;
    struct arriving_piece *piece; /* in place of the intake, on a tus route */
    /* Reads a header, on a tus route and only until a body arrives. NULL if there is none. */
    const char *(*header)(const struct request *request, const char *name);
    char folder[PATH_MAX];
};

/* False means: reply with the problem instead. */
typedef bool handler(const struct request *request, struct reply *reply, struct problem *problem);

/*
 * Where a handler runs. Each lane has its own threads, so slow work delays only its own kind. What
 * exceeds the small allowance leaves its lane for the budget's threads.
 */
enum lane {
    LANE_NETWORK, /* on the threads that serve the sockets: only for what needs no store */
    LANE_QUERY,   /* a quick look-up in the store */
    LANE_STREAM,  /* fetching the next block of a reply from the database */
    LANE_CONTROL, /* a durable write, or a slower query */
    LANE_INTAKE,  /* decoding and storing an upload */
    LANE_ENCODE,  /* encoding a result */
    LANE_MATRIX,  /* going through X, on cores that it shares with the jobs */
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
    bool is_download;   /* of a job's result: it takes `wait` and Range, and has an ETag */
    bool is_tus;        /* its {id} is an upload's, whose owner the handler checks */
    /* For a route that takes a body. It runs on LANE_QUERY, and may refuse the body unread. */
    handler *admit_body;
    /*
     * Runs on the lane for queries after a handler that called reply_await, when the job has ended
     * or the time is up. The request's id is then that job's.
     */
    handler *resume;
};

bool route_reads(const struct route *route);

/* The last part of its path. */
const char *route_name(const struct route *route);

/* The download of that name, or NULL. */
const struct route *route_find_download(const struct route *routes, const char *name);

/* Sets the request's id and name. On a 405 it adds Allow to the reply. NULL on failure. */
const struct route *route_find(const struct route *routes, const char *method, const char *path,
                               struct request *request, struct reply *reply,
                               struct problem *problem);

#endif
