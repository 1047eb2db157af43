/* The steps that there are, and the preparing of a detector row by them. */
#ifndef CORE_RECON_STEPS_H
#define CORE_RECON_STEPS_H

#include "core/recon/recon.h"
#include "core/recon/step.h"

/* steps.c. The table ends with NULL. */
#define MOST_STEPS 32
extern const struct step *const steps[];
extern const struct step crop_step, logarithm_step, zinger_step, drift_step, refill_step;
extern const struct step weighing_step;

/* Fills a table, of MOST_STEPS, with those that come before the step. */
void list_steps_before(const struct step *step, const struct step **table);

/* Weights that were given stay as they are where a step changes only the noise. */
bool follows_noise(const tomo_reconstruction *reconstruction, struct frame frame);

/* steps_noise.c. The function does the work of both steps on all of a projected image's data. */
extern const struct step photon_step, noise_step;
void add_recipe_noise(const tomo_recipe *recipe, float *values, size_t count);

/* steps_phase.c. `row_bytes` is what one row takes as it is read. */
extern const struct step phase_step;
tomo_status check_phase(const tomo_reconstruction *reconstruction);
double phase_bytes(const tomo_reconstruction *reconstruction, double row_bytes);

/* shifts.c. The check needs the views to be settled. */
extern const struct step shift_step;
tomo_status check_shifts(const tomo_reconstruction *reconstruction);

/* tilt.c */
extern const struct step tilt_step;
bool is_tilted(const tomo_reconstruction *reconstruction);

/*
 * rows.c. The detector rows that are examined for the choices: those of a stack's slices, or as
 * many of a cone's as lie evenly about its mid-plane.
 */
size_t examined_count(const tomo_reconstruction *reconstruction);
size_t examined_row(const tomo_reconstruction *reconstruction, size_t index);
size_t middle_row(const tomo_reconstruction *reconstruction);

/* The index of the middle one of those, unless it is nearly empty. */
tomo_status find_representative(const tomo_reconstruction *reconstruction, size_t *index);

/* Those to try in turn: the middle one, and then others that are spread over the stack. */
#define MOST_CANDIDATES 7
size_t candidate_index(size_t count, size_t turn);

/* Reads a detector row with the neighbours that it needs, and runs the steps. For free(). */
tomo_status prepare_row(const tomo_reconstruction *reconstruction, const struct step *const *table,
                        size_t row, float **data);

/* Likewise with the frame's variances, for free(), unless `variances` is NULL. */
tomo_status prepare_weighed_row(const tomo_reconstruction *reconstruction,
                                const struct step *const *table, size_t row, float **data,
                                float **variances);

/* Likewise for a search: in the geometry `rays`, and without a warning. */
tomo_status prepare_sinogram(const tomo_reconstruction *reconstruction, size_t row, float **data);

/* What the steps would have warned of. */
struct step_findings {
    bool has_any;
    bool is_saturated;
    bool is_starved;
};

tomo_status prepare_heard_sinogram(const tomo_reconstruction *reconstruction, size_t row,
                                   float **data, struct step_findings *heard);

/*
 * The line integrals of a representative row as that step gets them, and 1 over the open beam. Both
 * are for free().
 */
tomo_status prepare_before(const tomo_reconstruction *reconstruction, const struct step *step,
                           tomo_sinogram *sinogram, float **variances);

tomo_status read_frames(const tomo_reconstruction *reconstruction, tomo_exposure exposure,
                        size_t row, float *values);

/* ray_weights.c. The variances that a row starts with: 1 over the given weights, or all 1. */
tomo_status read_variances(const tomo_reconstruction *reconstruction, size_t row, float *variances);

#endif
