/* A way to send a job somewhere. A new one is a file, and a row in destinations.c. */
#ifndef SERVER_DELIVERY_PROTOCOL_H
#define SERVER_DELIVERY_PROTOCOL_H

#include <stdatomic.h>

#include "server/store/deliveries.h"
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
    double dicom_scale;  /* for jobs that give none; see dicom_scale_of */
};

/* One attempt. */
struct attempt {
    const struct destination *destination;
    struct delivery *delivery; /* whose job has ended */
    struct store *store;
    const atomic_bool *is_stopping;
    atomic_bool is_lost; /* to another machine, or with its job */
};

struct protocol {
    const char *type;   /* as the operator's file spells it */
    enum option option; /* that names its destinations */
    bool is_signed;     /* so it needs a secret */
    bool sends_dicom;   /* so it can have a dicom_scale */
    /* May add to the warnings of a job that is being submitted. It may be NULL. */
    bool (*review)(const struct destination *destination, struct job *job, struct problem *problem);
    /* DELIVERY_PENDING asks for another attempt. The problem is set unless it was delivered. */
    enum delivery_state (*send)(struct attempt *attempt, struct problem *problem);
};

extern const struct protocol webhook_protocol;
extern const struct protocol dicomweb_protocol;

/*
 * Posts the transfer's body, with up to three headers, to the destination's url, with `path` put in
 * before any query. It sets the rest. True for a status from 200 to 299. The problem names neither
 * the address nor a secret.
 */
bool post_send(const struct attempt *attempt, const char *path, struct transfer *post,
               struct problem *problem);

/* Without its query and its fragment. */
size_t url_base_length(const char *url);

#endif
