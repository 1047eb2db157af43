/* A job's stored arrays. Each part has its own file of its slices. */
#ifndef SERVER_STORE_OUTPUTS_H
#define SERVER_STORE_OUTPUTS_H

#include "api/formats/array/array.h"
#include "server/store/store.h"

/* One part's NAME.npy. */
bool output_open_part(struct store *store, const struct job *job, const char *name, size_t part,
                      struct array *array, struct problem *problem);

/* All parts, as if they were one .npy file. It reads them on demand, and outlives `job`. */
bool output_open(struct store *store, const struct job *job, const char *name, struct array *array,
                 struct problem *problem);

#endif
