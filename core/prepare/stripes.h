/* Tells stripes from the object, in a sinogram's mean over its views. */
#ifndef CORE_PREPARE_STRIPES_H
#define CORE_PREPARE_STRIPES_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/team.h"

/* A bin is judged among this many. */
#define STRIPE_WINDOW 21

struct stripe {
    float offset; /* to take off the bin */
    bool at_edge; /* the object itself is not smooth here */
};

/* For a profile of at least STRIPE_WINDOW bins, with one stripe for each. */
tomo_status find_stripes(const float *profile, size_t count, tomo_team *team,
                         struct stripe *stripes);

#endif
