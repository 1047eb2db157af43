#include <stdlib.h>
#include <string.h>

#include <zlib.h>

#include "api/base/buffer.h"
#include "server/access/access.h"
#include "server/system/log.h"
#include "server/system/threads.h"

enum {
    RECENT_SLOTS = 2048,
    MOST_WAITING = 50000,
    REPEAT_MICROSECONDS = 60 * 1000 * 1000,
};

static const double batch_seconds = 0.25;

struct read_log {
    struct store *store;
    struct ticker ticker;

    pthread_mutex_t writing; /* taken before `lock` */
    struct buffer batch;     /* of entries; what is left in it could not be written */

    pthread_mutex_t lock;
    struct buffer waiting;
    struct {
        int64_t time;
        char key[128];
    } recent[RECENT_SLOTS];
};

static bool write_batch(struct read_log *log, struct problem *problem)
{
    size_t count = log->batch.length / sizeof(struct audit_entry);
    if (count > 0 && !store_audit(log->store, (const void *)log->batch.bytes, count, problem)) {
        return false;
    }
    buffer_clear(&log->batch);
    return true;
}

bool read_log_flush(struct read_log *log, struct problem *problem)
{
    pthread_mutex_lock(&log->writing);
    bool written = write_batch(log, problem);
    if (written) {
        pthread_mutex_lock(&log->lock);
        log->batch = log->waiting;
        log->waiting = (struct buffer){0};
        pthread_mutex_unlock(&log->lock);
        written = write_batch(log, problem);
    }
    pthread_mutex_unlock(&log->writing);
    return written;
}

static double flush_or_complain(void *log)
{
    struct problem problem = {0};
    if (read_log_flush(log, &problem)) {
        return batch_seconds;
    }
    log_problem("audit_not_written", NULL, &problem);
    return 1;
}

struct read_log *read_log_new(struct store *store, struct problem *problem)
{
    struct read_log *log = calloc(1, sizeof *log);
    if (!log) {
        problem_no_memory(problem);
        return NULL;
    }
    log->store = store;
    pthread_mutex_init(&log->writing, NULL);
    pthread_mutex_init(&log->lock, NULL);
    log->ticker = ticker_of(flush_or_complain, log);
    if (!ticker_start(&log->ticker, problem)) {
        read_log_free(log);
        return NULL;
    }
    return log;
}

void read_log_free(struct read_log *log)
{
    if (log) {
        ticker_stop(&log->ticker);
        flush_or_complain(log);
        buffer_clear(&log->batch);
        buffer_clear(&log->waiting);
        free(log);
    }
}

static bool append(struct read_log *log, const struct audit_entry *entry, struct problem *problem)
{
    if (log->waiting.length >= MOST_WAITING * sizeof *entry) {
        return problem_set(problem, PROBLEM_UNAVAILABLE, NULL,
                           "The audit trail cannot be written, so nothing can be read. Try again "
                           "later.");
    }
    return buffer_append(&log->waiting, entry, sizeof *entry) || problem_no_memory(problem);
}

bool read_log_add(struct read_log *log, const struct audit_entry *entry, struct problem *problem)
{
    char key[sizeof log->recent->key];
    int length = snprintf(key, sizeof key, "%s %s %s %s", entry->actor.token.id,
                          entry->actor.address, entry->job_id, entry->resource);
    size_t slot = crc32(0, (const Bytef *)key, (uInt)length) % RECENT_SLOTS;

    pthread_mutex_lock(&log->lock);
    bool is_repeat = llabs(entry->time - log->recent[slot].time) < REPEAT_MICROSECONDS &&
                     strcmp(log->recent[slot].key, key) == 0;
    bool added = is_repeat || append(log, entry, problem);
    if (added && !is_repeat) {
        log->recent[slot].time = entry->time;
        memcpy(log->recent[slot].key, key, sizeof key);
    }
    pthread_mutex_unlock(&log->lock);
    return added;
}
