/* A way to send a job somewhere. A new one is a file, and a row in destinations.c. */
#ifndef SERVER_DELIVERY_PROTOCOL_H
#define SERVER_DELIVERY_PROTOCOL_H

#include <stdatomic.h>

#include "api/documents/deliveries.h"
#include "server/store/store.h"
#include "server/system/transfer.h"

struct destination {
    const char *name;
    const struct protocol *protocol;
    const char *url;
    /* The rest may be NULL. */
    const char *secret;
    const char *authorization; /* the header's value */
    const char *ca_file;
    const cJSON *owners; /* the only ones who may name it */
};

/* One attempt. */
struct attempt {
    const struct destination *destination;
    const struct job *job; /* which has ended */
    struct store *store;
    const atomic_bool *is_stopping;
};

struct protocol {
    const char *type;   /* as the operator's file spells it */
    enum option option; /* that names its destinations */
    bool is_signed;     /* so it needs a secret */
    /* DELIVERY_PENDING asks for another attempt. The problem is set unless it was delivered. */
    enum delivery_state (*send)(const struct attempt *attempt, struct problem *problem);
};

extern const struct protocol webhook_protocol;
extern const struct protocol dicomweb_protocol;

/*
 * Posts the transfer's body, with up to three headers, to the destination's url and `path`. It sets
 * the rest. True for a status from 200 to 299. The problem names neither the address nor a secret.
 */
bool post_send(const struct attempt *attempt, const char *path, struct transfer *post,
               struct problem *problem);

#endif
