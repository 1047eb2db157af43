/* Running a job: its stored samples go to the core library, and the results go to files. */
#ifndef SERVER_JOBS_JOBS_H
#define SERVER_JOBS_JOBS_H

#include "api/base/allowance.h"
#include "api/request/plan.h"

struct workplace {
    struct input_opener inputs;
    const char *folder; /* for the output files */
    bool is_synced;     /* the store will sync that folder's files to the disk */
    const struct limits *limits;
    tomo_team *team;
    const tomo_checkpoints *checkpoints; /* may be NULL */
    /* Called often, with a fraction that never falls. False stops the job. */
    bool (*report_progress)(void *context, double fraction);
    void *context;
};

/* Does one part, and sets the job's options, warnings and result to that part's. */
bool job_run_part(struct job *job, size_t part, const struct workplace *workplace,
                  struct problem *problem);

/*
 * A reconstruction that holds only the X of a job that has succeeded, in the form that is quickest
 * to make. The allowance must cover X, counting its entries, and `more`. NULL on failure.
 */
tomo_reconstruction *job_matrix_new(const struct job *job, const struct workplace *workplace,
                                    struct allowance *allowance, struct cost more,
                                    struct problem *problem);

/*
 * One slice of a job that has succeeded, made again by FBP, with `*size` pixels a side, for free().
 * Where `center` is NaN, the job's own is used. NULL on failure.
 */
float *job_try_center(const struct job *job, size_t slice, double center,
                      const struct workplace *workplace, struct allowance *allowance, size_t *size,
                      struct problem *problem);

#endif
