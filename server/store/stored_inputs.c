#include "server/store/stored_inputs.h"

static struct source *open_input(const void *context, const char *name, struct problem *problem)
{
    const struct stored_inputs *inputs = context;
    return store_open_file(inputs->store, &(struct file_name){inputs->job_id, AREA_INPUTS, name, 0},
                           problem);
}

struct input_opener stored_inputs_opener(const struct stored_inputs *inputs)
{
    return (struct input_opener){open_input, inputs};
}
