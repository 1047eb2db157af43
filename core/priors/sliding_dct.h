/*
 * A prior that asks every small block of the image to have a sparse DCT:
 *
 *     Σ weight · strength · δ² · ½·log(δ² + energy) / (the pixels in a block)
 *
 * The sum is over all blocks, which overlap, and all their coefficients but the mean. A block has
 * 3 × 3 pixels, and two slices in a volume. A coefficient's energy is its square, averaged with
 * those of the same coefficient in the 3 × 3 blocks around it.
 *
 * A block's two slopes carry most of a faint object's contrast. Their δ² and their strength are
 * both multiplied by 1 − ½·ratio⁴, for the ratio of the lower to the higher of the strength and
 * `eased_strength`. That rule is our own.
 *
 * The prior keeps the dual variables of a primal-dual method, with a step of 1. Its transform has a
 * norm of 1 at most.
 */
#ifndef CORE_PRIORS_SLIDING_DCT_H
#define CORE_PRIORS_SLIDING_DCT_H

#include "core/geometry/grid.h"
#include "core/runtime/vector.h"

struct sliding_dct {
    struct grid grid;
    double delta;
    const float *strengths; /* one for each pixel */
    double eased_strength;  /* above 0 */

    struct vector_space dual_space;
    float *duals;
    float *scratch;
};

/* Sets the last three members, with duals of zero. The arena's status says whether it could. */
void sliding_dct_prepare(struct sliding_dct *prior, tomo_team *team, struct arena *arena);
size_t sliding_dct_bytes(const struct grid *grid);

/* Moves the duals `relaxation` times as far as their proximal step at the image would. */
void sliding_dct_advance(const struct sliding_dct *prior, double weight, const float *image,
                         double relaxation);

/* Adds the duals' inverse transform. Once they are at rest, that is the prior's gradient. */
void sliding_dct_add_gradient(const struct sliding_dct *prior, float *gradient);

#endif
