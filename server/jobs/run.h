/* What the kinds of job share. */
#ifndef SERVER_JOBS_RUN_H
#define SERVER_JOBS_RUN_H

#include "api/documents/documents.h"
#include "api/formats/npy/npy.h"
#include "server/jobs/jobs.h"

/* One part of a job, or one variant of a study. */
struct run {
    struct plan plan; /* first, so that the library's callbacks, which get the plan, get the run */
    const struct workplace *workplace;
    tomo_reconstruction *reconstruction;
    size_t first_slice;
    size_t slice_count;
    size_t done_count; /* of those; fewer than all in the end if the job is finished early */
    bool writes_sinogram;
    double progress;
    double progress_start;
    double progress_share;
    bool is_cut_short; /* a solver was stopped because the job is finished early */
    struct json_builder result;
    struct json_builder timings;

    /* Whatever the kind sets here gets each block. */
    bool (*take_block)(struct run *run, const tomo_block *block, struct problem *problem);
    void *outputs;
};

/* One for each kind of job but `matrix`. A study is a comparison or a dose study. */
bool run_reconstruct(struct run *run, struct problem *problem);
bool run_project(struct run *run, struct problem *problem);
bool run_study(struct run *run, struct problem *problem);

/*
 * Where the job is finished early, run_solve_some gives only the slices that are done, and
 * run_solve still gives all.
 */
bool run_solve_some(struct run *run, struct problem *problem);
bool run_solve(struct run *run, struct problem *problem);

/* Writes NAME.npy. */
bool run_save(const struct run *run, const char *name, struct sample_type type, struct shape shape,
              const void *samples, struct problem *problem);

/* Adds `metrics` of the job's slices to a result, within the region of interest if there is one. */
bool run_measure(const struct run *run, const float *image, const float *reference,
                 struct json_builder *result, struct problem *problem);

#endif
