/* Neighbouring slices of a stack as one problem, whose grid is a volume. */
#ifndef CORE_RECON_JOINED_H
#define CORE_RECON_JOINED_H

#include "core/recon/recon.h"

struct joined {
    struct inverse_problem problem;
    float *image;

    struct solve *solves;
    size_t count;
    tomo_constraints constraints;
    struct arena arena;
};

/* Whether that slice of the recipe's and the one before it come from adjacent rows. */
bool follows_slice_before(const tomo_recipe *recipe, size_t slice);

/*
 * How many of the loaded slices, from the first on, can be joined: at least 1. Whether two can
 * depends on those two alone.
 */
size_t count_neighbours(const struct solve *solves, size_t count);

/* With the recipe's constraints. It stays where it is, and is to be parted after a failure too. */
tomo_status join_slices(struct solve *solves, size_t count, struct joined *joined);

/* If `status` is TOMO_OK, it gives each slice its image and its outcome. It releases the rest. */
tomo_status part_slices(struct joined *joined, tomo_outcome outcome, tomo_status status);

/* What joining takes for each slice. */
double joined_slice_bytes(const struct geometry *geometry);

#endif
