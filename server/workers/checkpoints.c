/*
 * When a running part saves its solver's state, and how it finds that again. The file is the
 * program's version, and then the core library's bytes. One that cannot be saved is only logged.
 */
#include <math.h>
#include <string.h>

#include "api/base/clock.h"
#include "api/base/folder.h"
#include "server/system/log.h"
#include "server/system/version.h"
#include "server/workers/worker.h"

/* The wait for the next checkpoint is at least this many times what the last one took. */
static const double least_pause = 20;

static const char version[32] = TOMOD_VERSION;

static void log_checkpoint(const char *event, const struct claim *claim)
{
    struct json_builder line = log_begin("info", event);
    json_put_string(&line, "job", claim->job.id);
    json_put_number(&line, "part", (double)claim->part);
    json_put_number(&line, "number", (double)claim->checkpoint_count);
    log_write(&line);
}

static void write_bytes(void *context, const void *bytes, size_t size)
{
    fwrite(bytes, 1, size, ((struct part_checkpoints *)context)->file);
}

static void end(void *context)
{
    struct part_checkpoints *checkpoints = context;
    struct worker *worker = checkpoints->worker;
    const struct worker_settings *settings = &worker->workers->settings;
    struct problem problem = {0};
    if (file_close(checkpoints->file, true, &problem) &&
        store_keep_checkpoint(settings->store, &worker->claim, checkpoints->folder,
                              checkpoints->begun_at - worker->recorded_at, &problem)) {
        worker->recorded_at = checkpoints->begun_at;
        log_checkpoint("checkpoint_saved", &worker->claim);
    } else {
        log_problem("checkpoint_not_saved", worker->claim.job.id, &problem);
    }
    folder_remove(checkpoints->folder);
    double now = steady_time();
    checkpoints->due_at =
        now + fmax(settings->checkpoint_seconds, least_pause * (now - checkpoints->begun_at));
}

/* The library calls this only after it has read the stored checkpoint, so that can be closed. */
static bool begin(void *context)
{
    struct part_checkpoints *checkpoints = context;
    struct worker *worker = checkpoints->worker;
    const struct worker_settings *settings = &worker->workers->settings;
    checkpoints_close(checkpoints);
    checkpoints->begun_at = steady_time();
    if (settings->checkpoint_seconds == 0 || checkpoints->begun_at < checkpoints->due_at) {
        return false;
    }
    struct problem problem = {0};
    checkpoints->file = store_folder_new(settings->store, checkpoints->folder, &problem)
                            ? file_create(checkpoints->folder, CHECKPOINT_FILE, "", &problem)
                            : NULL;
    if (!checkpoints->file) {
        log_problem("checkpoint_not_saved", worker->claim.job.id, &problem);
        folder_remove(checkpoints->folder);
        checkpoints->due_at = checkpoints->begun_at + settings->checkpoint_seconds;
        return false;
    }
    write_bytes(checkpoints, version, sizeof version);
    return true;
}

static bool read_bytes(void *context, void *bytes, size_t size)
{
    struct part_checkpoints *checkpoints = context;
    struct source *stored = checkpoints->stored;
    if (!stored || size > stored->size - checkpoints->offset) {
        return problem_set(&checkpoints->failure, PROBLEM_STORAGE_FAILED, NULL,
                           "The job's checkpoint is damaged. A rerun starts afresh.");
    }
    checkpoints->offset += size;
    return source_read(stored, checkpoints->offset - size, size, bytes, &checkpoints->failure);
}

/* A part starts afresh where its checkpoint is gone or is another version's. */
bool checkpoints_open(struct part_checkpoints *checkpoints, struct worker *worker,
                      struct problem *problem)
{
    const struct worker_settings *settings = &worker->workers->settings;
    *checkpoints = (struct part_checkpoints){
        .methods = {sizeof checkpoints->methods, begin, write_bytes, end, .context = checkpoints},
        .worker = worker,
        .due_at = steady_time() + settings->checkpoint_seconds,
    };
    if (worker->claim.checkpoint_count == 0) {
        return true;
    }
    char found[sizeof version];
    checkpoints->stored =
        store_open_checkpoint(settings->store, &worker->claim, &checkpoints->failure);
    if (checkpoints->stored && read_bytes(checkpoints, found, sizeof found) &&
        memcmp(found, version, sizeof version) == 0) {
        checkpoints->methods.read = read_bytes;
        worker->is_catching_up = true;
        log_checkpoint("checkpoint_found", &worker->claim);
    }
    if (checkpoints->failure.code == PROBLEM_UNAVAILABLE) {
        *problem = checkpoints->failure;
        return false;
    }
    checkpoints->failure = (struct problem){0};
    return true;
}

void checkpoints_close(struct part_checkpoints *checkpoints)
{
    source_free(checkpoints->stored);
    checkpoints->stored = NULL;
    checkpoints->worker->is_catching_up = false;
}
