/* A job's stored inputs and arrays. Each part has its own file of its slices. */
#ifndef SERVER_STORE_JOB_FILES_H
#define SERVER_STORE_JOB_FILES_H

#include "api/formats/array/array.h"
#include "api/request/plan.h"
#include "server/store/store.h"

struct stored_inputs {
    struct store *store;
    const char *job_id;
};

/* Lets a plan read a stored job's input files, for as long as `inputs` lives. */
struct input_opener stored_inputs_opener(const struct stored_inputs *inputs);

/* The NAME.npy of one of the result's parts. */
bool output_open_part(struct store *store, const struct job *job, const char *name, size_t part,
                      struct array *array, struct problem *problem);

/* All parts, as if they were one .npy file. It reads them on demand, and outlives `job`. */
bool output_open(struct store *store, const struct job *job, const char *name, struct array *array,
                 struct problem *problem);

#endif
