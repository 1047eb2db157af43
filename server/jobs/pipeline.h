/* Doing a job: from its inputs, through the core library, to its result and its output files. */
#ifndef SERVER_JOBS_PIPELINE_H
#define SERVER_JOBS_PIPELINE_H

#include "api/documents/job.h"
#include "api/request/plan.h"

struct workplace {
    struct input_opener inputs;
    const char *folder; /* for the output files */
    const struct limits *limits;
    tomo_team *team;
    /* Called often, with a fraction that never falls. False stops the job. */
    bool (*report_progress)(void *context, double fraction);
    void *context;
};

/* Does one part, and sets the job's options, warnings and result to that part's. */
bool pipeline_run(struct job *job, size_t part, const struct workplace *workplace,
                  struct problem *problem);

/* X of a job that has succeeded, to be read rather than to be fast. It needs no folder. */
tomo_operator *pipeline_projector_new(const struct job *job, const struct workplace *workplace,
                                      struct problem *problem);

#endif
