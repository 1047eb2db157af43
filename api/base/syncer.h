/*
 * Syncs a large file in the background while it grows. What a disk has taken may still lie in its
 * cache, so this leaves the sync at the end little to wait for. It does not replace that sync.
 */
#ifndef API_BASE_SYNCER_H
#define API_BASE_SYNCER_H

#include <stdbool.h>
#include <stdio.h>

/* All zeros is an idle one. One thread at a time may use it. */
struct syncer {
    struct background_sync *sync; /* the last that was started, or NULL */
    size_t unsynced_bytes;
};

/* Tells it that so many bytes were appended. It never waits for the disk. */
void syncer_advance(struct syncer *syncer, FILE *file, size_t length);

/*
 * Waits for it, and leaves it idle. False, with errno set, if a sync failed. The system tells of
 * that only once, so the file is then lost even if a later sync succeeds.
 */
bool syncer_finish(struct syncer *syncer);

/* Leaves it idle without waiting, for a file that is thrown away. */
void syncer_clear(struct syncer *syncer);

#endif
