/* A prior adds weight·Σ ρ(t) to a problem's objective. Each kind is a row of priors.c's table. */
#ifndef CORE_PRIORS_PRIORS_H
#define CORE_PRIORS_PRIORS_H

#include "core/operators/operator.h"
#include "tomo/regularised.h"

/* The first four are tomo_penalty's, by value. */
enum prior_kind {
    PRIOR_NONE,
    PRIOR_L2,
    PRIOR_HUBER,
    PRIOR_FAIR,
    PRIOR_TOTAL_VARIATION, /* ‖t‖₂, of each pixel's differences along all axes */
    PRIOR_TWO_VALUES,      /* t·(1 − t / delta), for t from 0 to delta */
    PRIOR_KIND_COUNT
};

struct prior {
    enum prior_kind kind;
    tomo_penalty_on on; /* what t runs over; the last two kinds have their own, and ignore it */
    double weight;
    double delta;                 /* in the image's unit, for the kinds that have one */
    tomo_directional directional; /* of total variation; the direction lies within the slices */
};

/* Where pixels are near 1, more has no further effect on a float, and its square would not fit. */
#define LARGEST_PRIOR_WEIGHT 1e15

/* A kind has one of the three functions, which decides the solver that can take it. */
struct prior_methods {
    /*
     * Smooth and convex: replaces each t with ρ′(t). ρ must be t²/2 near 0 and curve no more
     * elsewhere, and a change of the unit of both t and δ must scale it as it does t².
     */
    void (*differentiate)(float delta, size_t count, float *values);

    /*
     * A norm of the gradient: projects each pixel's dual variable on the dual ball of weight·ρ,
     * which is the proximal map of its conjugate. A pixel's components lie `stride` apart.
     */
    void (*project_dual)(const struct prior *prior, size_t component_count, size_t stride,
                         size_t count, float *values);

    /* Concave in the pixels, and scaled by a change of unit as t is: adds weight·ρ′(t). */
    void (*add_gradient)(const struct prior *prior, size_t count, const float *image,
                         float *gradient);

    bool has_delta;
    double usual_delta[2]; /* by tomo_penalty_on, over the image's typical value */
};

/* Whether `kind` and `on` are in range, as prior_methods needs. */
bool prior_is_known(const struct prior *prior);
const struct prior_methods *prior_methods(const struct prior *prior);

bool prior_is_valid(const struct prior *prior);

/* From the image to the values t, of a kind that is convex. Its data are whole images. */
tomo_status prior_operator_new(const struct prior *prior, const struct grid *grid, tomo_team *team,
                               tomo_operator **result);

/* The rows of the table. */
extern const struct prior_methods l2_prior, huber_prior, fair_prior, total_variation_prior,
    two_values_prior;

#endif
