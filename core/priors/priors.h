/* A prior adds weight·Σ ρ(t) to a problem's objective. Each kind is a row of priors.c's table. */
#ifndef CORE_PRIORS_PRIORS_H
#define CORE_PRIORS_PRIORS_H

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

#endif
