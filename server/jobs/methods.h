/* From a job's options to a call of one of the core's solvers. */
#ifndef SERVER_JOBS_METHODS_H
#define SERVER_JOBS_METHODS_H

#include "server/jobs/run.h"

struct solve {
    struct run *run;
    /* The problem as it is solved, so with any padding. */
    tomo_geometry geometry;
    tomo_operator *projector;
    const float *data;
    tomo_monitor monitor;
    float *image;
    tomo_outcome outcome;
    struct json_builder *result;
};

/* By the run's method. It settles the options that were "auto", and may add to the result. */
bool solve_by_method(struct solve *solve, struct problem *problem);

/* padding.c: the same, on a wider detector and image where the object calls for them. */
bool solve_with_padding(struct solve *solve, struct json_builder *warnings,
                        struct problem *problem);

/* regularised.c */
bool solve_gd(struct solve *solve, struct problem *problem);
bool solve_tv(struct solve *solve, struct problem *problem);

#endif
