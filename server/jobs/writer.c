#include "server/jobs/writer.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "api/base/syncer.h"
#include "server/system/threads.h"

enum {
    VALUES_IN_TASK = 1 << 17
};

struct writer {
    FILE *file;
    bool is_synced;
    tomo_team *team;
    struct task_queue *queue;
    struct task task;
    sem_t idle; /* whoever has taken it may use the file and the members below */
    int error;
    struct syncer syncer;
    const float *source;
    size_t count;
    float values[];
};

static void write_piece(void *context)
{
    struct writer *writer = context;
    size_t bytes = writer->count * sizeof *writer->values;
    if (!writer->error && !file_append(writer->file, writer->is_synced, writer->values, bytes)) {
        writer->error = errno ? errno : EIO;
    }
    syncer_advance(&writer->syncer, writer->file, writer->is_synced ? bytes : 0);
    sem_post(&writer->idle);
}

struct writer *writer_new(FILE *file, bool is_synced, size_t count, tomo_team *team)
{
    struct writer *writer = malloc(sizeof *writer + count * sizeof *writer->values);
    struct task_queue *queue = writer ? task_queue_new(1) : NULL;
    if (!queue) {
        free(writer);
        return NULL;
    }
    *writer =
        (struct writer){file, is_synced, team, queue, {write_piece, writer, NULL}, .count = count};
    sem_init(&writer->idle, 0, 1);
    return writer;
}

static void copy_values(void *context, size_t task, int thread)
{
    (void)thread;
    struct writer *writer = context;
    size_t first = task * VALUES_IN_TASK;
    memcpy(writer->values + first, writer->source + first,
           smaller(VALUES_IN_TASK, writer->count - first) * sizeof *writer->values);
}

bool writer_append(struct writer *writer, const float *values)
{
    while (sem_wait(&writer->idle) != 0) {
    }
    int error = writer->error;
    writer->source = values;
    tomo_team_run(writer->team, (writer->count - 1) / VALUES_IN_TASK + 1, copy_values, writer);

    /* A cancelled team has left the copy incomplete, and its job has no result. */
    if (tomo_team_is_cancelled(writer->team)) {
        sem_post(&writer->idle);
    } else {
        task_queue_add(writer->queue, &writer->task);
    }
    errno = error;
    return error == 0;
}

bool writer_finish(struct writer *writer)
{
    if (!writer) {
        return true;
    }
    task_queue_free(writer->queue);
    bool could_sync = syncer_finish(&writer->syncer);
    int error = writer->error || could_sync ? writer->error : errno;
    sem_destroy(&writer->idle);
    free(writer);
    errno = error;
    return error == 0;
}
