/* Who did what. Nothing is ever removed from it. */
#ifndef SERVER_STORE_AUDIT_H
#define SERVER_STORE_AUDIT_H

#include "server/store/tokens.h"

enum {
    ADDRESS_SIZE = 46,
    REQUEST_ID_SIZE = 65,
};

/* Who is behind a request. All zeros is the server itself. */
struct actor {
    struct token token; /* where the server has none, an admin's with no id or owner */
    char address[ADDRESS_SIZE];
    char request_id[REQUEST_ID_SIZE];
};

enum action {
    ACTION_SUBMIT,
    ACTION_READ,
    ACTION_LIST,
    ACTION_CANCEL,
    ACTION_DELETE,
    ACTION_EXPIRE,
    ACTION_FINISH,
};

/* By action, and ended by NULL. */
extern const char *const action_names[];

/* What does not apply is empty. */
struct audit_entry {
    int64_t sequence; /* set by the store */
    int64_t time;
    enum action action;
    char job_id[JOB_ID_SIZE];
    char resource[24]; /* the download that was read, or the list */
    struct actor actor;
};

/* All or none, durably. */
bool store_audit(struct store *store, const struct audit_entry *entries, size_t count,
                 struct problem *problem);

struct audit_filter {
    int action;         /* -1 for any */
    const char *job_id; /* NULL for any, like the next */
    const char *owner;
    int64_t before; /* a sequence number; 0 for none */
    int limit;
};

/* Newest first. */
typedef void audit_visitor(void *context, const struct audit_entry *entry);
bool store_list_audit(struct store *store, const struct audit_filter *filter, audit_visitor *visit,
                      void *context, struct problem *problem);

#endif
