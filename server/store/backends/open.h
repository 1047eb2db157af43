/* What has to know both back ends. */
#ifndef SERVER_STORE_BACKENDS_OPEN_H
#define SERVER_STORE_BACKENDS_OPEN_H

#include "server/store/store.h"

/*
 * To serve from SQLite, it creates or upgrades the data folder, locks it, queues again the jobs
 * that were running and removes files that belong to no job. From then on, files that the process
 * makes are private. NULL on failure.
 */
struct store *store_open(const struct store_settings *settings, struct problem *problem);

/*
 * Copies the settings' data folder, which no server may be using, into their database, which must
 * hold no job yet. It is one transaction: all of it arrives, or none.
 */
bool store_import(const struct store_settings *settings, size_t *job_count,
                  struct problem *problem);

#endif
