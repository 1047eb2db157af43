/* One scan reconstructed in several ways. The tomogram has a slice for each. */
#ifndef SERVER_JOBS_SERIES_H
#define SERVER_JOBS_SERIES_H

#include "server/jobs/run.h"

/*
 * Runs and measures the plan's variants, and saves their images. Returns an array with an entry for
 * each, or NULL.
 */
cJSON *series_run(struct run *run, struct problem *problem);

#endif
