/* The store's life, and the calls that pass straight to its back end. */
#include <stdlib.h>

#include "api/base/folder.h"
#include "server/store/backend.h"
#include "server/system/files.h"

void store_close(struct store *store)
{
    if (store) {
        store->backend->close(store);
    }
}

static bool check_scratch(const struct store *store, struct problem *problem)
{
    char folder[PATH_MAX];
    if (!store_folder_new(store, folder, problem)) {
        return false;
    }
    FILE *probe = file_create(folder, "probe", "", problem);
    bool has_room = file_close(probe, probe && fprintf(probe, "%8192s", "") != 0, problem);
    folder_remove(folder);
    return has_room;
}

bool store_check(struct store *store, struct problem *problem)
{
    struct statement probe = {.sql = "SELECT max(sequence) FROM jobs"};
    struct statement tokens = {.sql = "SELECT 1 FROM tokens LIMIT 1"};
    return store_run(store, ACCESS_READ, &probe, NULL, problem) &&
           store_run(store, ACCESS_READ_TOKENS, &tokens, NULL, problem) &&
           check_scratch(store, problem) && store->backend->check(store, problem);
}

void store_tidy(struct store *store)
{
    store->backend->tidy(store);
}

void store_sweep(struct store *store)
{
    store->backend->sweep(store);
}

bool store_back_up(struct store *store, const char *folder, struct problem *problem)
{
    return store->backend->back_up(store, folder, problem);
}

bool store_files_are_remote(const struct store *store)
{
    return store->backend->is_shared;
}

bool store_syncs_files(const struct store *store)
{
    return store->syncs_files;
}

const char *store_scratch(const struct store *store)
{
    return store->scratch;
}

bool store_folder_new(const struct store *store, char folder[PATH_MAX], struct problem *problem)
{
    path_join(folder, store->scratch, SCRATCH_PREFIX, "XXXXXX");
    if (!mkdtemp(folder)) {
        folder[0] = '\0';
        return problem_storage(problem, "create a folder");
    }
    return true;
}

struct source *store_open_file(struct store *store, const struct file_name *file,
                               struct problem *problem)
{
    return store->backend->open_file(store, file, problem);
}

bool store_copy_file(struct store *store, const struct file_name *file, const char *folder,
                     struct problem *problem)
{
    return (store->backend->link_file && store->backend->link_file(store, file, folder)) ||
           file_from_source(store_open_file(store, file, problem), folder, file->name, problem);
}

struct transaction *transaction_begin(struct store *store, enum access access,
                                      struct problem *problem)
{
    return store->backend->begin(store, access, problem);
}

bool transaction_run(struct transaction *transaction, const struct statement *statement,
                     struct problem *problem)
{
    return transaction->store->backend->run(transaction, statement, problem);
}

static bool is_proven(struct store *store, const struct statement *proof)
{
    struct problem ignored = {0};
    struct transaction *reading = transaction_begin(store, ACCESS_READ, &ignored);
    bool found = reading && transaction_run(reading, proof, &ignored) && reading->row_count > 0;
    return reading && store->backend->end(reading, found, &ignored);
}

bool transaction_end(struct transaction *transaction, bool succeeded, struct problem *problem)
{
    if (!transaction) {
        return false;
    }
    const struct transaction ended = *transaction;
    const struct store_listener *listener = &ended.store->listener;
    bool committed = ended.store->backend->end(transaction, succeeded, problem);
    if (succeeded && !committed && ended.store->backend->is_shared && ended.proof &&
        is_proven(ended.store, ended.proof)) {
        *problem = (struct problem){0};
        committed = true;
    }
    if (committed && ended.ended_state != JOB_QUEUED && listener->count_end) {
        listener->count_end(listener->context, ended.ended_state, ended.ended_seconds);
    }
    return committed;
}

bool drop_area(struct transaction *transaction, const char *job_id, enum file_area area,
               struct problem *problem)
{
    struct file_name place = {job_id, area, .part = ALL_PARTS};
    return transaction->store->backend->drop_files(transaction, &place, problem);
}

void discard_files_of(struct store *store, const struct bundle *bundle)
{
    if (store->backend->discard_files) {
        store->backend->discard_files(store, bundle);
    }
}

bool refuse_missing_file(const struct file_name *file, struct problem *problem)
{
    return problem_set(problem, PROBLEM_NOT_FOUND, NULL, "The job %s no longer has its %s.",
                       file->job_id, file->name);
}

bool store_run(struct store *store, enum access access, const struct statement *statement,
               size_t *row_count, struct problem *problem)
{
    struct transaction *transaction = transaction_begin(store, access, problem);
    bool ran = transaction && transaction_run(transaction, statement, problem);
    if (row_count) {
        *row_count = ran ? transaction->row_count : 0;
    }
    return transaction_end(transaction, ran, problem);
}
