/* One block of slices, from its prepared data to its image. */
#ifndef CORE_RECON_SOLVE_H
#define CORE_RECON_SOLVE_H

#include "core/geometry/scan.h"
#include "core/runtime/progress.h"
#include "core/solvers/solvers.h"
#include "tomo/reconstruct.h"

struct solve {
    tomo_reconstruction *owner; /* NULL until a block is loaded */
    const tomo_recipe *recipe;

    /* As the method is to see it, so with any padding. */
    struct geometry geometry;
    size_t first_row; /* of a cone's prepared rows, the one that is the geometry's first */
    tomo_form form;
    struct inverse_problem problem;
    tomo_monitor monitor;
    struct checkpointer checkpointer; /* behind that */
    float *image;
    bool is_solved;

    /* The method sets the outcome, and points the block to those of the next that it fills. */
    tomo_block block;
    tomo_lsqr_choice automatic;
    tomo_outline outline;
    double *singular_values;

    tomo_padding padding;
    tomo_operator *padded_projector;
    float *padded_data;
    float *data;
    float *weights;     /* of the problem's data, so with any padding; NULL for all 1 */
    float *metal_image; /* in which metal was looked for */
    float *mended_data; /* the problem's, without the metal; NULL where none was found */
    tomo_constraints constraints;
    bool *support;
    double *residuals;
    size_t residual_room;
    bool is_out_of_memory;
};

/* groups.c. `volume` may be NULL, and otherwise has room for all of the recipe's slices. */
tomo_status solve_blocks(tomo_reconstruction *reconstruction, struct row_range slices,
                         float *volume);

/* slabs.c. The most slices that make one slab. */
size_t joint_slice_count(const tomo_reconstruction *reconstruction);

/* How many of the slices that are left make the next slab, and the most that any slab takes. */
size_t slab_length(const tomo_reconstruction *reconstruction, struct row_range left);
struct geometry largest_slab(const tomo_reconstruction *reconstruction, tomo_padding padding);

/* Sets the padding and the geometry for the block's slices, and any padded_data. */
tomo_status slab_load(struct solve *solve);

/* A row of the slab's geometry, with its padding: views × bins, for free(). */
tomo_status load_slab_row(const struct solve *solve, size_t row, float **sinogram);

/* Which of the slab's slices is that one of the block's. */
size_t place_in_slab(const struct solve *solve, size_t index);

/*
 * solve.c. Prepares a slice, or a cone's slab, and makes its problem. `solve` is cleared after a
 * failure too.
 */
tomo_status solve_load(tomo_reconstruction *reconstruction, struct row_range slices,
                       struct solve *solve);

/* From the solve's own geometry and data, with a warning. It leaves 0 where there is to be none. */
tomo_status settle_padding(struct solve *solve);

/* Solves it unless it is solved, and gives the block its image, without the padding. */
tomo_status solve_finish(struct solve *solve);
void solve_clear(struct solve *solve);

/* Adds to the block's residuals. False without memory. */
bool remember_residual(struct solve *solve, double residual_norm);

/* metal.c. Mends the problem's data and weights, if need be. The first block settles metal=auto. */
tomo_status remove_metal(struct solve *solve);

/* Puts it back into the image. */
void restore_metal(struct solve *solve);

/* checkpoints.c. A checkpointer's functions, for a solve. */
tomo_status solve_restore(void *context, const struct state_item *state);
void solve_save(void *context, const struct state_item *state);

/* Gives the problem the recipe's min, max and support. */
tomo_status solve_constrain(struct solve *solve);

/* Refuses those where they cannot hold. */
tomo_status check_constraints(const tomo_reconstruction *reconstruction);

/* ray_weights.c. Turns the block's variances into weights, and returns their noise_level. */
double settle_weights(struct solve *solve, const float *data);

/* ripple.c. Lowers the weights of the views that X models worst. It overwrites the image. */
tomo_status discount_rippled_views(struct solve *solve);

#endif
