#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/base/clock.h"
#include "server/store/postgres/postgres.h"
#include "server/system/files.h"

struct copy {
    int64_t bundle;
    char job_id[JOB_ID_SIZE]; /* since after a failover another job may get the same bundle id */
    char name[64];
    int descriptor;
    /* Under the cache's lock. */
    struct copy *next;
    int reader_count;
    double closed_at;

    pthread_mutex_t fetching;
    atomic_bool has_chunk[];
};

struct reader {
    struct source source;
    struct cache *cache;
    struct copy *copy;
};

/* NULL on failure. */
static PGresult *fetch(struct cache *cache, const struct statement *select, struct problem *problem)
{
    struct session *session = pool_take(cache->pool, problem);
    PGresult *result = session ? session_fetch(session, select, problem) : NULL;
    pool_return(cache->pool, session);
    return result;
}

/* Returns 0, or what errno is to be. */
static int fetch_chunk(struct cache *cache, struct copy *copy, uint64_t number)
{
    struct statement select = {
        .sql = "SELECT bytes FROM bundles JOIN chunks ON bundle = id "
               "WHERE id = $1 AND name = $2 AND number = $3 AND job = $4",
        .values = VALUES(INTEGER(copy->bundle), TEXT(copy->name), INTEGER((int64_t)number),
                         TEXT(copy->job_id)),
    };
    struct problem ignored;
    PGresult *result = fetch(cache, &select, &ignored);
    int error = !result ? ENOTCONN : PQntuples(result) == 0 ? ENOENT : 0;
    if (!error) {
        ssize_t written = pwrite(copy->descriptor, PQgetvalue(result, 0, 0),
                                 (size_t)PQgetlength(result, 0, 0), (off_t)(number * CHUNK_BYTES));
        error = written < 0 ? errno : written < PQgetlength(result, 0, 0) ? ENOSPC : 0;
    }
    PQclear(result);
    copy->has_chunk[number] = !error;
    return error;
}

static bool read_copy(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    struct reader *reader = (struct reader *)source;
    struct copy *copy = reader->copy;
    int error = 0;
    for (uint64_t number = offset / CHUNK_BYTES; !error && number * CHUNK_BYTES < offset + length;
         number++) {
        if (!copy->has_chunk[number]) {
            pthread_mutex_lock(&copy->fetching);
            error = copy->has_chunk[number] ? 0 : fetch_chunk(reader->cache, copy, number);
            pthread_mutex_unlock(&copy->fetching);
        }
    }
    errno = error;
    return !error && descriptor_read(copy->descriptor, offset, length, bytes);
}

static void free_reader(struct source *source)
{
    struct reader *reader = (struct reader *)source;
    pthread_mutex_lock(&reader->cache->lock);
    reader->copy->reader_count--;
    reader->copy->closed_at = steady_time();
    pthread_mutex_unlock(&reader->cache->lock);
    free(reader);
}

/* Under the lock. NULL on failure, which sets errno. */
static struct copy *find_or_add(struct cache *cache, int64_t bundle, const struct file_name *file,
                                uint64_t size)
{
    struct copy *copy = cache->first;
    while (copy && (copy->bundle != bundle || strcmp(copy->name, file->name) != 0 ||
                    strcmp(copy->job_id, file->job_id) != 0)) {
        copy = copy->next;
    }
    if (copy) {
        return copy;
    }
    copy = calloc(1, sizeof *copy + (size / CHUNK_BYTES + 1) * sizeof(atomic_bool));
    int descriptor = copy ? scratch_file_new(cache->scratch) : -1;
    if (descriptor < 0) {
        free(copy);
        return NULL;
    }
    copy->bundle = bundle;
    snprintf(copy->name, sizeof copy->name, "%s", file->name);
    snprintf(copy->job_id, sizeof copy->job_id, "%s", file->job_id);
    copy->descriptor = descriptor;
    pthread_mutex_init(&copy->fetching, NULL);
    copy->next = cache->first;
    cache->first = copy;
    return copy;
}

static struct source *open_large(struct cache *cache, int64_t bundle, const struct file_name *file,
                                 uint64_t size, struct problem *problem)
{
    struct reader *reader = malloc(sizeof *reader);
    pthread_mutex_lock(&cache->lock);
    struct copy *copy = reader ? find_or_add(cache, bundle, file, size) : NULL;
    if (copy) {
        copy->reader_count++;
    } else {
        problem_storage(problem, "create a file");
    }
    pthread_mutex_unlock(&cache->lock);
    if (!copy) {
        free(reader);
        return NULL;
    }
    *reader = (struct reader){{size, read_copy, free_reader}, cache, copy};
    return &reader->source;
}

static struct source *open_small(const char *bytes, size_t size, struct problem *problem)
{
    char *own = malloc(size + 1);
    if (!own) {
        problem_no_memory(problem);
        return NULL;
    }
    return source_from_memory(memcpy(own, bytes, size), size, problem);
}

static uint64_t integer_at(const PGresult *result, int column)
{
    uint64_t value = 0;
    memcpy(&value, PQgetvalue(result, 0, column), sizeof value);
    return be64toh(value);
}

struct source *cache_open(struct cache *cache, const struct file_name *file,
                          struct problem *problem)
{
    struct statement select = {
        .sql = "SELECT id, file_size, CASE WHEN file_size <= $5 THEN bytes END "
               "FROM bundles JOIN chunks ON bundle = id "
               "WHERE job = $1 AND area = $2 AND part = $3 AND name = $4 AND number = 0",
        .values = VALUES(TEXT(file->job_id), INTEGER(file->area), INTEGER((int64_t)file->part),
                         TEXT(file->name), INTEGER(CHUNK_BYTES)),
    };
    PGresult *result = fetch(cache, &select, problem);
    struct source *source = NULL;
    if (PQntuples(result) > 0) {
        uint64_t size = integer_at(result, 1);
        source =
            size <= CHUNK_BYTES
                ? open_small(PQgetvalue(result, 0, 2), (size_t)PQgetlength(result, 0, 2), problem)
                : open_large(cache, (int64_t)integer_at(result, 0), file, size, problem);
    } else if (result) {
        refuse_missing_file(file, problem);
    }
    PQclear(result);
    return source;
}

void cache_evict(struct cache *cache, double seconds)
{
    pthread_mutex_lock(&cache->lock);
    for (struct copy **link = &cache->first; *link;) {
        struct copy *copy = *link;
        if (copy->reader_count == 0 && steady_time() - copy->closed_at >= seconds) {
            *link = copy->next;
            close(copy->descriptor);
            free(copy);
        } else {
            link = &copy->next;
        }
    }
    pthread_mutex_unlock(&cache->lock);
}
