/*
 * Everything that outlives the process. Any thread may call any function. This header has the
 * store's life and its files; jobs.h, queue.h, deliveries.h, uploads.h, tokens.h and audit.h have
 * its rows.
 */
#ifndef SERVER_STORE_STORE_H
#define SERVER_STORE_STORE_H

#include <limits.h>

#include "api/base/source.h"
#include "api/documents/job.h"

struct store;

enum store_event {
    STORE_JOB_QUEUED, /* or a part of one; the id may be empty */
    STORE_JOB_ENDED,  /* or deleted; an empty id means that any may have, unannounced */
};

/* Called on any thread, after the commit. They may be NULL, and must not call the store. */
struct store_listener {
    void (*notify)(void *context, enum store_event event, const char *job_id);
    /* Once for each job that this process ended. `seconds` is from its start, or NaN. */
    void (*count_end)(void *context, enum job_state state, double seconds);
    void *context;
};

enum store_use {
    STORE_TO_SERVE,
    STORE_TO_TAKE_OVER, /* likewise, but a data folder must exist */
    STORE_FOR_TOKENS,   /* beside a server that may be running */
    STORE_TO_READ,      /* likewise; it must exist */
};

struct store_settings {
    const char *data_folder;
    const char *database;   /* PostgreSQL's address, which outlives the store; NULL for SQLite */
    double lease_seconds;   /* for which a claim holds there, unless it is renewed */
    double timeout_seconds; /* after which a statement fails as unavailable; 0 for none */
    enum store_use use;
    bool is_disposable; /* the data folder goes with the process, so nothing is synced */
    struct store_listener listener;
};

void store_close(struct store *store);

/* Whether the store can be read and written, and has room for an upload's start. */
bool store_check(struct store *store, struct problem *problem);

/* Quick work that was left over, to be called about once a second. */
void store_tidy(struct store *store);

/* Removes files that belong to no job. It takes a while. */
void store_sweep(struct store *store);

/* Makes `folder` a data folder with the state of one moment. */
bool store_back_up(struct store *store, const char *folder, struct problem *problem);

/* Whether reading a stored file asks the database. */
bool store_files_are_remote(const struct store *store);

/* Whether a folder's files are kept by syncing them where they are. */
bool store_syncs_files(const struct store *store);

/* A local folder for files that do not outlive the process. */
const char *store_scratch(const struct store *store);

/* A new, empty folder in there. The caller removes it, whether or not its files were kept. */
bool store_folder_new(const struct store *store, char folder[PATH_MAX], struct problem *problem);

/* The numbers are stored. */
enum file_area {
    AREA_INPUTS,
    AREA_RESULTS,
    AREA_CHECKPOINTS,
    AREA_UPLOADS,
    AREA_COUNT
};

struct file_name {
    const char *job_id; /* or an upload's */
    enum file_area area;
    const char *name;
    size_t part; /* 0 for inputs */
};

/* NULL on failure. */
struct source *store_open_file(struct store *store, const struct file_name *file,
                               struct problem *problem);

/* Into a folder from store_folder_new, under the same name. */
bool store_copy_file(struct store *store, const struct file_name *file, const char *folder,
                     struct problem *problem);

#endif
