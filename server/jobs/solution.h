/* One image from one sinogram. */
#ifndef SERVER_JOBS_SOLUTION_H
#define SERVER_JOBS_SOLUTION_H

#include "api/base/buffer.h"
#include "server/jobs/run.h"

struct solution {
    float *data;
    float *image;
    struct buffer residuals; /* doubles: the zero image's, then one for each iteration */
    struct json_builder result;
    struct json_builder warnings;
};

/* Needs the run's plan and X. The caller always clears the solution. */
bool solution_find(struct run *run, size_t slice, struct solution *solution,
                   struct problem *problem);
void solution_clear(struct solution *solution);

#endif
