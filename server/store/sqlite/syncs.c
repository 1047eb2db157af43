#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/store/sqlite/files.h"
#include "server/system/files.h"

enum {
    LARGE_BYTES = 2 << 20,
};

struct sync {
    struct task task;
    sem_t *ended;
    int descriptor;
    int error;
};

struct round {
    struct task_queue *syncers;
    struct sync syncs[SYNCS_AT_ONCE];
    int count;
    sem_t ended;
};

static bool sync_if_large(void *context, const struct entry *entry, struct problem *problem)
{
    (void)context;
    struct stat status;
    return (stat(entry->path, &status) == 0 && status.st_size < LARGE_BYTES) ||
           path_sync(entry->path, problem);
}

bool sync_large_files(const char *folder, struct problem *problem)
{
    return entries_visit(folder, sync_if_large, NULL, problem);
}

static void run_sync(void *context)
{
    struct sync *sync = context;
    sync->error = fsync(sync->descriptor) == 0 ? 0 : errno;
    sem_post(sync->ended);
}

/* Waits for all that have begun, whether or not one fails. */
static bool end_round(struct round *round, struct problem *problem)
{
    for (int ended = 0; ended < round->count;) {
        ended += sem_wait(&round->ended) == 0;
    }
    int error = 0;
    while (round->count > 0) {
        const struct sync *sync = &round->syncs[--round->count];
        error = sync->error ? sync->error : error;
        close(sync->descriptor);
    }
    errno = error;
    return !error || problem_storage(problem, "sync a file");
}

static bool begin_sync(void *context, const struct entry *entry, struct problem *problem)
{
    struct round *round = context;
    if (round->count == SYNCS_AT_ONCE && !end_round(round, problem)) {
        return false;
    }
    int descriptor = open(entry->path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return problem_storage(problem, "sync a file");
    }
    struct sync *sync = &round->syncs[round->count++];
    *sync = (struct sync){.task = {.run = run_sync, .context = sync},
                          .ended = &round->ended,
                          .descriptor = descriptor};
    task_queue_add(round->syncers, &sync->task);
    return true;
}

bool sync_folder(struct task_queue *syncers, const char *folder, int parent_count,
                 struct problem *problem)
{
    struct round round = {.syncers = syncers};
    sem_init(&round.ended, 0, 0);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", folder);
    bool begun = entries_visit(folder, begin_sync, &round, problem);
    for (int level = 0; begun && level <= parent_count; level++) {
        begun = begin_sync(&round, &(struct entry){.path = path}, problem);
        path[basename(path) - path - 1] = '\0';
    }
    bool synced = end_round(&round, problem) && begun;
    sem_destroy(&round.ended);
    return synced;
}
