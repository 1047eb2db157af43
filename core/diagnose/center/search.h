/* What the parts of the search for the rotation axis share. */
#ifndef CORE_DIAGNOSE_CENTER_SEARCH_H
#define CORE_DIAGNOSE_CENTER_SEARCH_H

#include "core/diagnose/views.h"

struct estimate {
    double center; /* finite */
    double error;  /* its likely size in bins, bias included; infinite if the data say nothing */
    bool is_at_edge;
};

/* How much of the sinogram is read. */
struct effort {
    size_t direction_count; /* for the centre of mass */
    size_t pair_count;      /* of opposite views */
    size_t coarse_bin_count;
};

typedef tomo_status estimator(const struct views *views, struct effort effort,
                              struct estimate *estimate);

/* The centre of mass circles the axis. For any arc, if the object stays on the detector. */
estimator estimate_by_mass;

/* Opposite views are mirror images about the axis. For any object, from half a turn on. */
estimator estimate_by_mirror;

#endif
