/*
 * The data folder's files: inputs/ID/, results/ID/PART/ and checkpoints/ID/NUMBER/ for each job,
 * uploads/ID/PIECE/, and tmp/. Such a folder is filled in tmp/, renamed into place and synced
 * before the commit that refers to it, and is never changed afterwards. Only that commit makes it
 * count: without one, it may be half written.
 */
#ifndef SERVER_STORE_SQLITE_FILES_H
#define SERVER_STORE_SQLITE_FILES_H

#include "server/store/backend.h"
#include "server/system/threads.h"

#define JOBS_FILE "tomod.db"
#define UNFINISHED_FILE JOBS_FILE ".unfinished" /* its name while a backup is being made */
#define TOKENS_FILE "tokens.db"

/* The folder of a job's inputs, or of one part in another area. Returns `path`. */
const char *files_place_path(char path[PATH_MAX], const char *root, const struct file_name *place);

/* Makes what is missing. Returns the descriptor that holds the lock, or -1. */
int files_claim_folder(const char *root, struct problem *problem);

/* Moves `folder` into its place, and syncs it there unless `syncers` is NULL. */
bool files_keep(const char *root, const struct file_name *place, const char *folder,
                struct task_queue *syncers, struct problem *problem);

void files_drop(const char *root, const struct file_name *place);

/*
 * A backup holds the files, and the server then puts off dropping them. Returns the descriptor to
 * close afterwards, or -1. It waits for another backup to end.
 */
int files_hold(const char *root, struct problem *problem);
bool files_are_held(const char *root);

/* The folder that holds each job's folder. Returns `path`. */
const char *files_area_path(char path[PATH_MAX], const char *root, enum file_area area);

/* Copies a job's folder into another data folder. */
bool files_mirror(const char *root, const char *job_id, enum file_area area, const char *other_root,
                  struct problem *problem);

struct source *files_open(struct store *store, const struct file_name *file,
                          struct problem *problem);

/* Some file systems have no hard links, and all have a limit on them. */
bool files_link(struct store *store, const struct file_name *file, const char *folder);

/*
 * The reserve is a file that only takes up room. On a full disk it is spent, so that the database
 * can still record a failure or a deletion, and it is made again when there is room. Until then
 * reserve_keep fails, and no files may be stored, or they would take what it gave up.
 */
bool reserve_keep(struct store *store, struct problem *problem);
void reserve_spend(const char *root);

/*
 * Bringing a folder to the disk. Most of a small file's sync is the wait for the disk to empty its
 * cache, and syncs that run side by side share that wait.
 */

enum {
    SYNCS_AT_ONCE = 8 /* and so the threads that `syncers` needs */
};

/* Syncs those of the folder's files that would make sync_folder slow. */
bool sync_large_files(const char *folder, struct problem *problem);

/* Syncs the folder's files, the folder, and so many of the folders above it, in no order. */
bool sync_folder(struct task_queue *syncers, const char *folder, int parent_count,
                 struct problem *problem);

#endif
