/* A parallel beam with each view prepared for finding footprints. */
#ifndef CORE_OPERATORS_PARALLEL_SCAN_H
#define CORE_OPERATORS_PARALLEL_SCAN_H

#include <stddef.h>

#include "core/operators/parallel/footprint.h"
#include "tomo/team.h"

struct scan {
    tomo_team *team;
    size_t size;
    size_t bin_count;
    size_t view_count;
    struct view views[];
};

/* The geometry must be valid. Released with free(). */
tomo_status scan_new(const struct geometry *geometry, tomo_team *team, struct scan **scan);

#endif
