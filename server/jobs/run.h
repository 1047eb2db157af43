/* What the steps of one job, or of one reconstruction within it, share. */
#ifndef SERVER_JOBS_RUN_H
#define SERVER_JOBS_RUN_H

#include "server/jobs/pipeline.h"

/* It begins with its workplace and its share of the progress, and ends with run_clear. */
struct run {
    const struct workplace *workplace;
    double progress_start;
    double progress_share;
    size_t first_slice;
    size_t slice_count;
    struct plan plan;
    tomo_operator *projector;
    struct json_builder result;
    struct json_builder timings;
};

struct run run_begin(const struct workplace *workplace, double progress_start,
                     double progress_share);
void run_clear(struct run *run);

/* One for each kind that makes more than X. */
bool run_reconstruct(struct run *run, struct problem *problem);
bool run_project(struct run *run, struct problem *problem);
bool run_dose_study(struct run *run, struct problem *problem);
bool run_compare(struct run *run, struct problem *problem);

/* Makes the plan's X. */
bool run_make_projector(struct run *run, struct problem *problem);

/* Finds an automatic centre, or checks the default one against the data. It comes before X. */
bool run_settle_center(struct run *run, struct problem *problem);

/* material.c: each settles its option if that is "auto", from the middle slice. */
bool run_settle_hardening(struct run *run, struct json_builder *warnings, struct problem *problem);
bool run_settle_material(struct run *run, struct problem *problem);

/*
 * A slice's sinogram once it is prepared, and then as the solver is to see it, in the plan's
 * data_shape. Only the second settles an automatic beam_hardening, which needs the axis; until then
 * there is no correction. For free(); NULL on failure. `warnings` may be NULL.
 */
float *run_read_sinogram(const struct run *run, size_t slice, struct json_builder *warnings,
                         struct problem *problem);
float *run_read_data(struct run *run, size_t slice, struct json_builder *warnings,
                     struct problem *problem);

/* Adds the noise that the job asks for, if any. Each row of the detector has its own. */
void run_add_noise(const struct run *run, float *values, size_t count, size_t row);

/* For free(). NULL on failure. */
float *run_read_input(const struct run *run, enum option input, const struct plane *plane,
                      struct problem *problem);

/* Writes NAME.npy. */
bool run_save(const struct run *run, const char *name, struct sample_type type,
              const struct shape *shape, const void *samples, struct problem *problem);

/* Adds `metrics` to a result, within the region of interest if there is one. */
bool run_measure(const struct run *run, const float *image, const float *reference,
                 struct json_builder *result, struct problem *problem);

/* Of this run's own work. False stops it. */
bool run_report_progress(const struct run *run, double fraction);

/* Adds the seconds since `start`, which came from steady_time, to the step's. */
void run_time(struct run *run, const char *step, double start);

#endif
