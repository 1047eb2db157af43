/*
 * Runs a kernel over every group of views and every band of the image, on a team.
 *
 * Groups go in batches whose tables fit a fixed amount of memory. A batch is dealt into as many
 * shares as there are bands at work, and in each round every band meets another share. So no two
 * tasks share a pixel or a bin, and the thread count never decides the order of a sum.
 */
#ifndef CORE_OPERATORS_FAN_SWEEP_H
#define CORE_OPERATORS_FAN_SWEEP_H

#include "core/operators/fan/strips.h"

struct fan_sweep {
    struct geometry geometry; /* with a copy of the angles */
    const struct fan_kernels *kernels;
    tomo_team *team;
    struct fan_groups groups;
    struct fan_images images;
    size_t batch_size;
    struct fan_work *slots; /* one for each group of a batch */
    float *tables;
    double angles[];
};

/* Each array has all of the scan's views. */
struct fan_arrays {
    const float *source; /* to begin with, or NULL for zeros */
    bool scales_source;
    float *target;  /* for the sums times their rays' scales, or NULL */
    size_t *counts; /* for the sums as whole numbers, or NULL */
};

struct fan_task {
    fan_kernel *kernel;
    struct fan_arrays arrays;
};

/* The geometry must be valid. TOMO_UNSUPPORTED if there are no kernels. */
tomo_status fan_sweep_new(const struct geometry *geometry, const struct fan_kernels *kernels,
                          tomo_team *team, struct fan_sweep **sweep);
void fan_sweep_free(struct fan_sweep *sweep);

/* An upper bound on its memory, whatever its team. */
size_t fan_sweep_bytes(const struct geometry *geometry);

/* Over the groups from `first` to `end`; and over all. */
void fan_sweep_some(const struct fan_sweep *sweep, const struct fan_task *task, size_t first,
                    size_t end);
void fan_sweep_all(const struct fan_sweep *sweep, const struct fan_task *task);

#endif
