/* What is still to be sent to the destinations that jobs name. It falls due when its job ends. */
#ifndef SERVER_STORE_DELIVERIES_H
#define SERVER_STORE_DELIVERIES_H

#include "api/base/digest.h"
#include "api/documents/deliveries.h"
#include "server/store/store.h"

/* What the attempts so far have achieved, for the next to go on from. */
struct delivery_progress {
    size_t slices_stored;            /* from the first on */
    char settings[DIGEST_TEXT_SIZE]; /* of the destination, under which that count holds */
    int forgiven_attempts;           /* those before the latest one that stored any */
};

struct delivery {
    /* The caller sets these two. */
    const char *option_name;
    const char *destination;

    struct job job;            /* its id is empty if nothing is due */
    int attempt;               /* from 1 */
    double seconds_until_next; /* where nothing is due; INFINITY if nothing waits */
    struct delivery_progress progress;
};

/*
 * Takes the one that is due longest, and keeps it from others for `seconds`. The caller clears the
 * job, on failure too.
 */
bool store_claim_delivery(struct store *store, struct delivery *delivery, double seconds,
                          struct problem *problem);

/*
 * These keep it for `seconds` from now, and record its progress. They are false once it is known
 * to be lost: another has taken it over, or its job is deleted. The first does not read the
 * progress, so another thread may be changing that.
 */
bool store_renew_delivery(struct store *store, const struct delivery *delivery, double seconds);
bool store_advance_delivery(struct store *store, const struct delivery *delivery);

/*
 * Records how the attempt went, unless the delivery is lost. One that stays pending is due again at
 * `next_attempt_at`.
 */
bool store_settle_delivery(struct store *store, const struct delivery *delivery,
                           const struct delivery_status *status, struct problem *problem);

#endif
