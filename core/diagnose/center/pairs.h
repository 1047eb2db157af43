/* Opposite views, and how well they match as mirror images. */
#ifndef CORE_DIAGNOSE_CENTER_PAIRS_H
#define CORE_DIAGNOSE_CENTER_PAIRS_H

#include "core/diagnose/center/views.h"

struct profile {
    double *values; /* one for each bin */
    struct span seen;
};

struct pairs {
    size_t count;
    size_t bin_count;
    double grain;             /* the number of bins over which noise is correlated */
    struct profile *profiles; /* each is followed by its opposite */
    double *memory;
};

/* Sums over the bins that two opposite views share. */
struct match {
    double count;
    double level;    /* of the values themselves */
    double mismatch; /* of squared differences */
    double drift;    /* the part of that which a change of the beam's strength explains */
    double contrast; /* what the mismatch would be if the views were unrelated */
};

/* At most `most`, and none if the arc is too short. They may be freed after a failure too. */
tomo_status pairs_read(const struct views *views, size_t most, struct pairs *pairs);

/* The means of `factor` bins. They may be freed after a failure too. */
tomo_status pairs_shrink(const struct pairs *pairs, size_t factor, struct pairs *shrunk);

void pairs_free(struct pairs *pairs);

/* Gives up `radius` bins at each end, twice over. */
void pairs_smooth(struct pairs *pairs, size_t radius);

/* Sets the bin b against the opposite view's bin `mirror` − b, so the axis is at mirror / 2. */
struct match pairs_match(const struct pairs *pairs, size_t mirror);

/* The sum of squares about the mean of all profiles, and the part of it that turns with them. */
struct variation {
    double count;
    double total;
    double turning;
};

struct variation pairs_variation(const struct pairs *pairs);

#endif
