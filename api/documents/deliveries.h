/*
 * How far a job has been delivered: an object with a member for each option that names a
 * destination, under that option's name.
 */
#ifndef API_DOCUMENTS_DELIVERIES_H
#define API_DOCUMENTS_DELIVERIES_H

#include "api/options/options.h"

enum delivery_state {
    DELIVERY_PENDING,
    DELIVERY_DELIVERED,
    DELIVERY_FAILED,  /* for good */
    DELIVERY_SKIPPED, /* the job left nothing to send */
    DELIVERY_STATE_COUNT,
};

extern const char *const delivery_state_names[DELIVERY_STATE_COUNT];

struct delivery_status {
    const char *destination;
    enum delivery_state state;
    int attempts;
    int64_t last_attempt_at; /* 0 for none, like the next */
    int64_t next_attempt_at;
    const char *error;    /* of the last attempt; may be NULL */
    size_t slices_stored; /* that an archive has confirmed */
};

/* Text for free(), or NULL without memory. All that the options ask for are pending. */
char *deliveries_print(const struct options *options);

/* Likewise: `deliveries` with one member replaced. */
char *deliveries_update(const char *deliveries, const char *option_name,
                        const struct delivery_status *status);

#endif
