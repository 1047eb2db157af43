#ifndef SERVER_STORE_STORED_INPUTS_H
#define SERVER_STORE_STORED_INPUTS_H

#include "api/request/plan.h"
#include "server/store/store.h"

struct stored_inputs {
    struct store *store;
    const char *job_id;
};

/* Lets a plan read a stored job's input files, for as long as `inputs` lives. */
struct input_opener stored_inputs_opener(const struct stored_inputs *inputs);

#endif
