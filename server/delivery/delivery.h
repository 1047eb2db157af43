/* Sending jobs that have ended to the destinations that they name. */
#ifndef SERVER_DELIVERY_DELIVERY_H
#define SERVER_DELIVERY_DELIVERY_H

#include "server/delivery/protocol.h"
#include "server/system/metrics.h"

/* Where the operator lets jobs be sent. Clients name these, and never give an address. */
struct destinations {
    struct destination *each;
    size_t count;
    cJSON *document; /* holds their texts */
};

/* From a JSON file. The caller clears them, on failure too. */
bool destinations_load(struct destinations *destinations, const char *path,
                       struct problem *problem);
void destinations_clear(struct destinations *destinations);

/*
 * Refuses a job that names one that does not exist, or that `owner` may not use. It adds the
 * warnings that depend on the destination.
 */
bool destinations_check(const struct destinations *destinations, struct job *job, const char *owner,
                        struct problem *problem);

/* A thread for each destination, so that one that is down delays no other. */
struct dispatcher;

/* NULL on failure. It can be woken at once, but the threads wait for dispatcher_start. */
struct dispatcher *dispatcher_new(const struct destinations *destinations, struct metrics *metrics,
                                  struct problem *problem);

/* Another machine takes a delivery over when this one has been silent for `lease_seconds`. */
bool dispatcher_start(struct dispatcher *dispatcher, struct store *store, double lease_seconds,
                      struct problem *problem);

/* Has it look for what has fallen due. */
void dispatcher_wake(struct dispatcher *dispatcher);

/* Breaks off the attempts that are under way. */
void dispatcher_stop(struct dispatcher *dispatcher);
void dispatcher_free(struct dispatcher *dispatcher);

#endif
