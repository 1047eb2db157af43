/* Local files that do not outlive the process. */
#ifndef SERVER_STORE_SCRATCH_H
#define SERVER_STORE_SCRATCH_H

#include "server/store/store.h"

/* An open file with no name. -1 on failure, which sets errno. */
int scratch_file_new(const char *scratch);

/* Removes all in `folder` that is ours, except what a living process has claimed. */
void scratch_sweep(const char *folder);

/*
 * Makes a folder of this process's own under `data_folder`, which others may be using too, and
 * removes those of processes that are gone. Returns the descriptor that marks it as in use, or -1.
 */
int scratch_claim(const char *data_folder, char scratch[PATH_MAX], struct problem *problem);

#endif
