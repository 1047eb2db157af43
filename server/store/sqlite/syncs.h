/*
 * Bringing a folder to the disk. Most of a small file's sync is the wait for the disk to empty its
 * cache, and syncs that run side by side share that wait.
 */
#ifndef SERVER_STORE_SQLITE_SYNCS_H
#define SERVER_STORE_SQLITE_SYNCS_H

#include "api/base/problem.h"
#include "server/system/task_queue.h"

/* The threads for sync_folder. NULL without memory. */
struct task_queue *syncers_new(void);

/* Syncs those of the folder's files that would make sync_folder slow. */
bool sync_large_files(const char *folder, struct problem *problem);

/* Syncs the folder's files, the folder, and so many of the folders above it, in no order. */
bool sync_folder(struct task_queue *syncers, const char *folder, int parent_count,
                 struct problem *problem);

#endif
