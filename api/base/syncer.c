#include "api/base/syncer.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    BYTES_BETWEEN_SYNCS = 4 << 20
};

/* Whichever of its thread and its syncer lets go of it last frees it. */
struct background_sync {
    pthread_t thread;
    int descriptor;
    int error;
    atomic_bool is_let_go;
};

static void let_go(struct background_sync *sync)
{
    if (atomic_exchange(&sync->is_let_go, true)) {
        free(sync);
    }
}

static void *run_sync(void *context)
{
    struct background_sync *sync = context;
    sync->error = fdatasync(sync->descriptor) == 0 ? 0 : errno;
    close(sync->descriptor);
    let_go(sync);
    return NULL;
}

/* NULL if it cannot be started, which only leaves more to the sync at the end. */
static struct background_sync *start_sync(FILE *file)
{
    struct background_sync *sync = calloc(1, sizeof *sync);
    int descriptor = sync ? fcntl(fileno(file), F_DUPFD_CLOEXEC, 0) : -1;
    if (descriptor >= 0) {
        sync->descriptor = descriptor;
        if (pthread_create(&sync->thread, NULL, run_sync, sync) == 0) {
            return sync;
        }
        close(descriptor);
    }
    free(sync);
    return NULL;
}

/* A sync that failed is kept, for syncer_finish to report. */
void syncer_advance(struct syncer *syncer, FILE *file, size_t length)
{
    struct background_sync *last = syncer->sync;
    syncer->unsynced_bytes += length;
    if (syncer->unsynced_bytes >= BYTES_BETWEEN_SYNCS &&
        (!last || (last->is_let_go && !last->error))) {
        syncer_finish(syncer);
        syncer->sync = start_sync(file);
    }
}

bool syncer_finish(struct syncer *syncer)
{
    struct background_sync *last = syncer->sync;
    int error = 0;
    if (last) {
        pthread_join(last->thread, NULL);
        error = last->error;
        free(last);
    }
    *syncer = (struct syncer){0};
    errno = error;
    return error == 0;
}

void syncer_clear(struct syncer *syncer)
{
    if (syncer->sync) {
        pthread_detach(syncer->sync->thread);
        let_go(syncer->sync);
    }
    *syncer = (struct syncer){0};
}
