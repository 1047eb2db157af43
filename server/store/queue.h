/*
 * What workers do with the parts of jobs. Once the job has ended or been deleted, or the part has
 * been claimed again, nothing that is written under the old claim takes effect.
 */
#ifndef SERVER_STORE_QUEUE_H
#define SERVER_STORE_QUEUE_H

#include "server/store/store.h"

enum {
    MOST_DEATHS = 3
};

/* What a worker could take on. */
struct capacity {
    enum priority lowest;
    double memory_bytes;
    bool is_idle; /* nothing else runs here, so any amount of memory fits */
};

struct claim {
    struct job job;
    size_t part;
    int64_t serial;           /* how often the part has been claimed; 0 for no claim */
    int64_t checkpoint_count; /* that the part has saved, under any claim */
    bool runs_alone;          /* on its last attempt, so that it takes no blame for a neighbour */
};

/*
 * Takes the part whose turn it is, if that fits the capacity; none behind it overtakes. The caller
 * clears the job, and on failure releases the claim if there is one.
 */
bool store_claim(struct store *store, const struct capacity *capacity, struct claim *claim,
                 struct problem *problem);

/* What a worker is to do. Where the store does not answer, it goes on. */
enum instruction {
    GO_ON,
    FINISH,
    GIVE_UP, /* the claim is lost */
};

/* Of the part; it renews the lease. It reads none of the job's texts. */
enum instruction store_report_progress(struct store *store, const struct claim *claim,
                                       double fraction);

#define CHECKPOINT_FILE "state"

/*
 * Makes the folder the part's checkpoint, in place of the last, and counts it in the claim.
 * `seconds` is what has been spent since that one, or since the claim.
 */
bool store_keep_checkpoint(struct store *store, struct claim *claim, const char *folder,
                           double seconds, struct problem *problem);

/* NULL on failure, which is PROBLEM_NOT_FOUND in a copy of a store, since that has none. */
struct source *store_open_checkpoint(struct store *store, const struct claim *claim,
                                     struct problem *problem);

/*
 * Keeps the part's files, and merges the options, warnings and result of the claim's job into the
 * stored one. The last part to be completed makes the job succeed.
 */
bool store_complete(struct store *store, const struct claim *claim, const char *folder,
                    double seconds, struct problem *problem);

/* Fails the whole job. */
bool store_fail(struct store *store, const struct claim *claim, const struct problem *cause,
                struct problem *problem);

/* Gives up a claim, so that the part is queued again. */
bool store_release(struct store *store, const struct claim *claim, struct problem *problem);

/*
 * Likewise for a worker that is gone. The part's MOST_DEATHS-th such end fails the job. Where the
 * job has finished a part since the last, or this part has saved a checkpoint, the end does not
 * count, and the count starts again.
 */
bool store_reap(struct store *store, const struct claim *claim, struct problem *problem);

bool store_has_leases(const struct store *store);

/* Reaps the claims whose leases have run out; without leases all, when nobody can hold any. */
bool store_recover(struct store *store, struct problem *problem);

#endif
